"""Neither command overwrites anything, or leaves half of its work."""

import os
import shutil
import signal

import pytest

from cohortgate.cli.registry import run_read
from cohortgate.core.errors import StartupError
from cohortgate.db.embedded import embedded_database
from cohortgate.db.revisions import NO_REGISTRY
from cohortgate.db.unfinished_restore import MARK_FILE, REFUSAL
from cohortgate.ops.backup.saving import save
from tests.backup.steps import (
    TABLES,
    back_up,
    files_in,
    manifest_of,
    members_of,
    place_of,
    restored_without_a_log,
    rows_by_table,
)
from tests.cli.calling import call, printed_by, refused_with
from tests.documents.handing_in import PDF
from tests.harness.postgres import SECRET_KEY, sql
from tests.harness.server import wait_for

OTHER_KEY = "another key for tests, of the right length"


def test_a_backup_replaces_a_file_only_when_told_to(saved, tmp_path):
    (file := tmp_path / "a.zip").write_text("yesterday's")
    assert "add --overwrite" in refused_with("backup", file, **place_of(saved.server))
    wrong = place_of(saved.server) | {"secret_key": OTHER_KEY}
    assert "is not this registry's" in refused_with("backup", file, "--overwrite", **wrong)
    assert files_in(tmp_path) == {"a.zip": b"yesterday's"}

    assert manifest_of(back_up(saved.server, file, "--overwrite"))["format"] == 1


def test_a_backup_makes_no_registry_folder_or_key(saved, database, tmp_path):
    file, data = tmp_path / "a.zip", tmp_path / "mistyped"
    assert refused_with("backup", file, data=data).startswith("There is no registry in")
    keyless = refused_with("backup", file, data=data, database_url=saved.server.database_url)
    assert keyless.startswith("There is no secret.key in")
    url = database("nothing")
    assert refused_with("backup", file, database_url=url, secret_key=SECRET_KEY) == NO_REGISTRY
    assert (list(tmp_path.iterdir()), sql(url, TABLES)) == ([], [])


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="It needs Linux.")
def test_a_full_disk_is_named(saved):
    with (
        open("/dev/full", "wb", buffering=0) as full,  # noqa: PTH123
        pytest.raises(StartupError, match=r"Cannot write the archive \(No space left"),
    ):
        run_read(saved.server.settings, lambda context: save(context, full, {}))


def test_a_lost_file_stops_the_backup_unless_it_is_to_be_skipped(saved, tmp_path):
    file, place = tmp_path / "a.zip", place_of(saved.server)
    place["files_url"] = (tmp_path / "elsewhere").as_uri()

    assert f"store lacks {saved.filename}" in refused_with("backup", file, **place)
    assert not file.exists()

    skipped = call("backup", file, "--skip-missing-files", **place)
    assert (skipped.status, f"{saved.filename} is missing" in skipped.errors) == (0, True)
    assert "had lost before the backup: 1." in call("restore", file, "--dry-run").errors


def test_a_key_from_the_environment_stays_out_and_is_asked_for(saved, database, tmp_path):
    file, url, data = tmp_path / "a.zip", database("nothing"), tmp_path / "new"
    (tmp_path / "secret.key").write_text(OTHER_KEY)
    files_url = (saved.server.settings.data / "files").as_uri()
    back_up(saved.server, file, data=tmp_path, secret_key=SECRET_KEY, files_url=files_url)
    assert not any(b"key for tests" in content for content in members_of(file).values())

    def refusal(**settings):
        return refused_with("restore", file, database_url=url, **{"data": data} | settings)

    assert "needs COHORTGATE_SECRET_KEY" in printed_by("restore", file, "--dry-run")
    assert refusal().startswith("The archive holds no key.")
    assert "is not the key of the archive's registry" in refusal(secret_key=OTHER_KEY)
    assert refusal(data=tmp_path).startswith(f"{tmp_path} holds another registry's key")
    assert (data.exists(), sql(url, TABLES)) == (False, [])
    restored_without_a_log(file, database_url=url, data=data, secret_key=SECRET_KEY)
    assert sorted(path.name for path in data.iterdir()) == ["files", "withdrawals"]


def test_without_a_data_folder_the_key_and_the_files_need_a_place(saved, database):
    url = database("nothing")
    assert "unzip -p FILE keys/secret.key" in refused_with("restore", saved.file, database_url=url)
    line = refused_with("restore", saved.file, database_url=url, secret_key=SECRET_KEY)
    assert line == "The archive holds files. Set COHORTGATE_FILES_URL, or give --data DIR."


@pytest.mark.parametrize("contents", ["demo", "tables", "nothing"])
def test_a_database_that_holds_anything_is_left_alone(saved, database, tmp_path, contents):
    url = database(contents)
    if contents == "nothing":
        sql(url, "CREATE TABLE accounts AS SELECT 'Ada' AS name")
    before = rows_by_table(url)

    line = refused_with("restore", saved.file, data=tmp_path, database_url=url)

    assert line.startswith("The database is not empty")
    assert (rows_by_table(url), list(tmp_path.iterdir())) == (before, [])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("ALTER TABLE users ADD nickname text", "table users is not as revision"),
        ("DROP TABLE attempts", "table attempts is not as revision"),
        (
            "DO $$ BEGIN SET session_replication_role = replica; DELETE FROM languages; END $$",
            "violates foreign key constraint",
        ),
    ],
)
def test_data_that_does_not_fit_the_tables_restores_nothing(database, tmp_path, change, words):
    source, target, file = database("demo"), database("nothing"), tmp_path / "a.zip"
    sql(source, change)
    printed_by("backup", file, database_url=source, secret_key=SECRET_KEY)

    assert words in refused_with("restore", file, database_url=target, secret_key=SECRET_KEY)
    assert sql(target, TABLES) == []


def test_a_restore_whose_file_store_fails_leaves_the_database_empty(saved, database, tmp_path):
    url = database("nothing")
    (tmp_path / "files").touch()
    line = refused_with("restore", saved.file, data=tmp_path, database_url=url)
    assert line.startswith("The file store is unavailable")
    assert sql(url, TABLES) == []


@pytest.mark.parametrize("was_there", [False, True])
def test_a_restore_that_fails_last_takes_out_the_files_that_it_added(
    saved, database, tmp_path, was_there
):
    url, before = database("nothing"), {saved.filename: PDF} if was_there else {}
    (tmp_path / "demo-passwords.json").mkdir()
    if was_there:
        shutil.copytree(saved.server.settings.data / "files", tmp_path / "files")

    assert "(Is a directory)" in refused_with(
        "restore", saved.file, data=tmp_path, database_url=url
    )

    assert (tmp_path / "files").is_dir()
    assert (files_in(tmp_path / "files"), sql(url, TABLES)) == (before, [])


@pytest.fixture
def _own_logging(monkeypatch):
    monkeypatch.setattr("cohortgate.cli.servers.configure_logs", lambda level: None)


@pytest.mark.usefixtures("_own_logging")
@pytest.mark.parametrize("is_embedded", [True, False])
def test_a_restore_that_is_killed_as_it_reads_the_archive_keeps_a_new_registry_out(
    saved, start, database, tmp_path, is_embedded
):
    data, url = tmp_path / "new", database("nothing")
    place = {"data": str(data), "database_url": "" if is_embedded else url}
    os.mkfifo(silent := tmp_path / "a.zip")
    command = start("restore", silent, **place)
    marks = "SELECT FROM pg_views WHERE viewname = 'unfinished_restore'"
    wait_for(lambda: (data / MARK_FILE).exists() or sql(url, marks), "the mark", 90)
    assert command.stop(signal.SIGKILL) == -signal.SIGKILL

    # A refused archive takes off only a mark of its own.
    assert "Cannot read" in refused_with("restore", tmp_path / "mistyped.zip", **place)
    for attempt in (("serve", "--port", 0), ("demo", "--port", 0), ("migrate",)):
        assert refused_with(*attempt, **place) == REFUSAL
    assert "has not finished" in call("doctor", **place).output
    assert (sql(url, TABLES), (data / "secret.key").exists()) == ([], False)

    if not is_embedded:
        printed_by("restore", saved.file, **place)
        assert printed_by("token", "admin", **place)


def test_a_refused_archive_leaves_no_mark(database, tmp_path):
    url = database("nothing")
    assert "Cannot read" in refused_with("restore", tmp_path / "mistyped.zip", database_url=url)
    assert printed_by("migrate", database_url=url).startswith("Applied")


@pytest.mark.usefixtures("_own_logging")
def test_a_restore_that_is_killed_leaves_no_registry_and_can_be_run_again(saved, start, tmp_path):
    # Reading this is the last step before the commit, and waits for ever.
    os.mkfifo(last := tmp_path / "demo-passwords.json")
    with embedded_database(tmp_path) as url:
        command = start("restore", saved.file, "--data", tmp_path)
        wait_for((tmp_path / "secret.key").exists, "the last step", 90)
        assert command.stop(signal.SIGKILL) == -signal.SIGKILL
        last.unlink()

        for attempt in (
            ("token", "admin"),
            ("migrate",),
            ("backup", tmp_path / "a.zip"),
            ("serve", "--port", 0),
        ):
            assert refused_with(*attempt, data=tmp_path) == REFUSAL
        printed_by("restore", saved.file, data=tmp_path)

        assert_every_row_is_there(saved, url)
        assert printed_by("token", "admin", data=tmp_path)


def assert_every_row_is_there(saved, url):
    counted = {name: table["rows"] for name, table in manifest_of(saved.file)["tables"].items()}
    found = {name: len(rows) for name, rows in rows_by_table(url).items() if name in counted}
    entries = counted["audit_entries"] + 1
    assert found == counted | {
        "audit_entries": entries,
        "audit_seals": entries,
        "audit_unsealed": 0,
    }
