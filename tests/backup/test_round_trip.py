"""What is restored is what was saved, and works."""

import stat
import subprocess
from urllib.parse import urlsplit

import pytest

from cohortgate.db.migrate import migrate
from cohortgate.db.revisions import known_revisions
from tests.accounts.steps import guess
from tests.backup.steps import (
    TABLES,
    assert_same_rows,
    back_up,
    files_in,
    manifest_of,
    members_of,
    restored_without_a_log,
    rows_by_table,
    structure_of,
)
from tests.cli.calling import call, printed_by
from tests.cli.running import COMMAND, environment
from tests.documents.handing_in import PDF, link_to, upload
from tests.harness.partner import Partner
from tests.harness.postgres import PASSWORD, SECRET_KEY, in_own_loop, sql
from tests.harness.server import wait_for
from tests.harness.smtp import smtp_server

AWKWARD = 'Tab\t, line\r\n\\.\n, \\N, "quote" and 𝄞'


def test_every_row_file_and_key_comes_back_and_the_trail_verifies(just_saved, database, tmp_path):
    saved = just_saved
    url, data, source = database("nothing"), tmp_path / "new", saved.server

    printed = printed_by("restore", saved.file, "--data", data, database_url=url)

    assert printed.startswith("Restored the registry as of 2")
    assert printed.endswith("Files: 1.\n")
    assert_same_rows(source.database_url, url)
    assert structure_of(url) == structure_of(source.database_url)
    assert files_in(data / "files") == {saved.filename: PDF}
    assert (data / "secret.key").read_text().strip() == SECRET_KEY
    for private in (saved.file, data / "secret.key", data / "demo-passwords.json"):
        assert stat.S_IMODE(private.stat().st_mode) == 0o600
    assert "is intact" in printed_by("audit", "verify", "--data", data, database_url=url)
    noted = "SELECT kind, action FROM audit_entries WHERE action LIKE 'registry.%' ORDER BY id"
    assert [tuple(row.values()) for row in sql(url, noted)] == [
        ("read", "registry.backup"),
        ("write", "registry.restore"),
    ]


@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")
def test_sign_ins_tokens_files_and_queued_mail_work_afterwards(launch, database, tmp_path):
    old = launch(retry_seconds=900)
    member_id, token = old.user_id("north-member"), old.token("north-member")
    document, partner = upload(old["north-member"], member_id), Partner(old)
    with smtp_server(("desk", "hush-hush")) as inbox:
        mail = {"host": "127.0.0.1", "port": inbox.port, "sender": "desk@example.org"}
        old["admin"].mutate("mailSettingsSet", input=mail | {"username": "desk", "password": "no"})
        old[None].mutate("passwordResetRequest", email="participant@example.org")
        wait_for(lambda: old.sql("SELECT FROM pgqueuer WHERE attempts = 1"), "the first try")
        right = mail | {"username": "desk", "password": "hush-hush"}
        old["admin"].mutate("mailSettingsSet", input=right)
        old.stop()
        # As if its worker had been sending it at the moment of the snapshot.
        old.sql(
            "UPDATE pgqueuer SET status = 'picked', queue_manager_id = gen_random_uuid(), "
            "execute_after = now(), heartbeat = now() - interval '1 hour'"
        )
        file = back_up(old, tmp_path / "backup.zip", secret_key=SECRET_KEY)
        place = {"database_url": database("nothing"), "files_url": (tmp_path / "files").as_uri()}
        printed_by("restore", file, secret_key=SECRET_KEY, **place)

        new = launch(public_url=old.url, **place)

        assert inbox.next_mail().recipients == ["participant@example.org"]
    member = new.client(token)
    assert member.http.get(urlsplit(link_to(member, member_id, document)).path).content == PDF
    assert guess(new[None], "participant", PASSWORD) == "OK"
    assert new.client(partner.graphql.token).http.get("/fhir/Consent").status_code == 200
    # This takes the next values of two sequences.
    [informed] = new.sql("SELECT document_id FROM consents WHERE status = 'active' LIMIT 1")
    new.register("newcomer", consentDocumentIds=[informed["document_id"]])
    numbers = "SELECT sequencename, last_value FROM pg_sequences WHERE last_value IS NOT NULL"
    before, after = ({tuple(row.values()) for row in each.sql(numbers)} for each in (old, new))
    assert all(dict(after)[name] >= value for name, value in before)


def test_values_survive_odd_defaults_and_preloaded_rows_do_not_return(database, tmp_path):
    source, target = database("demo"), database("nothing")
    sql(source, "UPDATE users SET middle_name = $1", AWKWARD)
    sql(source, "UPDATE interviews SET latitude = 0.1::float8 + 0.2::float8, longitude = 1e-7")
    sql(source, "DELETE FROM languages WHERE code = 'ru'")
    odd = {source: "'SQL, DMY'", target: "'SQL, MDY'"}
    for url, style in odd.items():
        for option in (
            f"DateStyle = {style}",
            "TimeZone = 'Asia/Kolkata'",
            "extra_float_digits=-9",
        ):
            sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} SET {option}")

    printed_by("backup", tmp_path / "a.zip", database_url=source, secret_key=SECRET_KEY)
    restored_without_a_log(tmp_path / "a.zip", database_url=target, secret_key=SECRET_KEY)

    for url in odd:
        sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} RESET ALL")
    assert_same_rows(source, target)
    # No server ran, so each command has sealed its own entry.
    assert [sql(url, "SELECT FROM audit_unsealed") for url in odd] == [[], []]


def test_an_older_database_is_saved_as_it_is_and_migrated_as_it_is_restored(database, tmp_path):
    source, target, file = database("nothing"), database("nothing"), tmp_path / "a.zip"
    *_, older, newest = known_revisions()
    in_own_loop(migrate(source, to=older))

    printed_by("backup", file, database_url=source, secret_key=SECRET_KEY)
    printed = restored_without_a_log(file, database_url=target, secret_key=SECRET_KEY)

    assert rows_by_table(source)["alembic_version"] == [f"({older})"]
    assert printed.endswith(f"Applied {newest}.\n")
    assert structure_of(target) == structure_of(database("tables"))


def test_a_table_that_nobody_declared_is_saved_and_named_at_the_restore(database, tmp_path):
    source, target, file = database("tables"), database("nothing"), tmp_path / "a.zip"
    sql(source, """CREATE TABLE "Ada's notes" AS SELECT 'call back' AS note""")

    printed_by("backup", file, database_url=source, secret_key=SECRET_KEY)
    outcome = call("restore", file, database_url=target, secret_key=SECRET_KEY)

    every = {row["tablename"] for row in sql(source, TABLES)} - {"alembic_version"}
    assert manifest_of(file)["tables"].keys() == every
    assert members_of(file)["tables/Ada%27s%20notes.tsv"] == b"call back\n"
    assert outcome.status == 0
    assert "The table Ada's notes is not cohortgate's" in outcome.errors


def test_a_pipe_moves_a_registry(saved, database, tmp_path):
    url, source = database("nothing"), saved.server
    backup = [*COMMAND, "backup", "-", "--data", source.settings.data]
    variables = environment({"database_url": source.database_url})

    with subprocess.Popen(backup, stdout=subprocess.PIPE, env=variables) as saving:
        restore = [*COMMAND, "restore", "-", "--data", tmp_path]
        variables = environment({"database_url": url})
        subprocess.run(restore, stdin=saving.stdout, env=variables, check=True, timeout=120)

    assert saving.returncode == 0
    assert_same_rows(source.database_url, url)
