"""Programs written against a release keep working, and the data that it stored opens whole."""

import re
import shutil
import tempfile
from datetime import datetime
from pathlib import Path
from unittest.mock import AsyncMock, Mock

import pytest

from cohortgate.cli import backups
from cohortgate.db.migrate import upgrade
from cohortgate.db.revisions import MIGRATIONS
from cohortgate.ops.backup import restoring
from cohortgate.ops.backup.lost_acts import LostActs
from tests.backup.steps import files_in, manifest_of, members_of, restored_without_a_log
from tests.cli.calling import printed_by
from tests.harness.postgres import sql
from tests.harness.smtp import smtp_server
from tests.releases import promises
from tests.releases.filling import INSTANTS, MAIL_LOGIN, QUEUED_TO
from tests.releases.recording import RELEASES

pytestmark = pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")

RECORDED = sorted(path.name for path in RELEASES.glob("[0-9]*"))


@pytest.fixture(params=[*RECORDED, "today"])
def release(request):
    if request.param == "today":
        return request.getfixturevalue("today")
    return RELEASES / request.param


@pytest.fixture
def restore(database, tmp_path):
    def restore(release):
        url, data = database("nothing"), tmp_path / "restored"
        restored_without_a_log(release / "registry.zip", data=data, database_url=url)
        return url, data

    return restore


@pytest.fixture
def serve(launch):
    def serve(url, data):
        key, files = (data / "secret.key").read_text().strip(), (data / "files").as_uri()
        return launch(database_url=url, secret_key=key, files_url=files)

    return serve


def test_the_schema_has_no_breaking_change(release):
    assert promises.breaking_changes(release) == []


def test_every_public_name_is_still_there(release, names):
    assert promises.lost_names(release, names) == []
    assert promises.newly_required(release) == []


def test_no_released_migration_is_edited(release):
    assert promises.edited_migrations(release) == []


def test_no_migration_imports_code_that_a_later_release_can_change():
    texts = {path.name: path.read_text("utf-8") for path in MIGRATIONS.glob("versions/*.py")}
    ours = re.compile(r"^\s*(from|import) (cohortgate|pgqueuer|\.)", re.M)
    assert texts
    assert [name for name, text in texts.items() if ours.search(text)] == []


def test_the_released_registry_opens_whole(release, restore, serve):
    url, data = restore(release)
    assert promises.tables_with_lost_rows(release, url) == []
    assert "is intact" in printed_by("audit", "verify", data=data, database_url=url)
    signing_keys = sql(url, "SELECT id FROM signing_keys")

    with smtp_server(MAIL_LOGIN) as inbox:
        sql(url, "UPDATE mail_settings SET port = $1", inbox.port)
        server = serve(url, data)
        assert inbox.next_mail().recipients == [QUEUED_TO]

    assert promises.changed_answers(release, server) == []
    assert [promises.uploaded_file(release, server)] == list(files_in(data / "files").values())
    known = promises.recorded(release, "answers")
    viewer = server.client(known["token"]).query("{ viewer { username } }")["viewer"]
    assert viewer == {"username": "participant"}
    client, grant = tuple(known["client"]), {"grant_type": "client_credentials"}
    assert server[None].http.post("/oauth/token", data=grant, auth=client).status_code == 200
    assert sql(url, "SELECT id FROM signing_keys") == signing_keys
    assert "is intact" in printed_by("audit", "verify", data=data, database_url=url)


def test_the_released_database_can_be_saved_as_it_is_and_then_migrated(
    release, database, tmp_path, monkeypatch
):
    revision = manifest_of(release / "registry.zip")["revision"]
    # The restore stops where the release did.
    with monkeypatch.context() as patch:
        patch.setattr(restoring, "upgrade", lambda connection, *_: upgrade(connection, revision))
        patch.setattr(restoring, "_audit", AsyncMock())
        patch.setattr(restoring, "apply_logs", AsyncMock(return_value=LostActs()))
        patch.setattr(backups, "seal_trail", Mock())
        patch.setattr(backups, "conclude", Mock())
        url, data = database("nothing"), tmp_path / "restored"
        printed_by("restore", release / "registry.zip", data=data, database_url=url)

    printed_by("backup", tmp_path / "again.zip", data=data, database_url=url)
    printed_by("migrate", database_url=url)

    assert manifest_of(tmp_path / "again.zip")["revision"] == revision
    assert promises.tables_with_lost_rows(release, url) == []


def test_a_record_will_not_expire_and_names_no_path(today, restore):
    url, _data = restore(today)
    made = datetime.fromisoformat(manifest_of(today / "registry.zip")["created_at"])
    soon = (
        f"SELECT '{table}.{column}' FROM {table} WHERE {column} > $1 AND {column} < '2900-01-01'"
        for table, column in (row.values() for row in sql(url, INSTANTS))
        if not table.startswith("audit_")
    )
    assert sql(url, " UNION ".join(soon), made) == []
    texts = [*members_of(today / "registry.zip").values(), *files_in(today).values()]
    for path in (RELEASES.parent, Path(tempfile.gettempdir()) / "pytest", "site-packages"):
        assert not any(str(path).encode() in text for text in texts)


@pytest.fixture
def edit(today, tmp_path):
    """Gives a record of a release that differs from today's code."""

    def edit(name, pattern, replacement):
        release = shutil.copytree(today, tmp_path / "release", dirs_exist_ok=True)
        text, count = re.subn(pattern, replacement, (today / name).read_text("utf-8"), count=1)
        assert count == 1
        (release / name).write_text(text, "utf-8")
        return release

    return edit


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        (r"\ntype Query \{", r"\g<0> gone: Int", "gone was removed"),
        (r"\n  signIn\(", r"\g<0> gone: Int ", "gone"),
        (r"\nenum UserErrorCode \{", r"\g<0> GONE", "GONE was removed"),
        (r"offset: Int! = 0", "offset: Int! = 1", "has changed defaultValue"),
    ],
)
def test_a_breaking_change_is_found(edit, pattern, replacement, words):
    [change] = promises.breaking_changes(edit("schema.graphql", pattern, replacement))
    assert words in change


@pytest.mark.parametrize(
    "name",
    [
        "error code UNAVAILABLE",
        "error reason token_expired",
        "route GET /readyz",
        "command cohortgate backup --overwrite",
        "command cohortgate survey export --format redcap",
        "setting COHORTGATE_POOL_SIZE",
        "token scope consent:read",
        "metric cohortgate_pool_size",
        "job mail",
        "embedded PostgreSQL 18",
    ],
)
def test_a_lost_name_is_found(today, names, name):
    without = {kind: [x for x in some if f"{kind} {x}" != name] for kind, some in names.items()}
    assert promises.lost_names(today, without) == [name]


@pytest.mark.parametrize(
    ("needed", "words"),
    [("argument 1", "cohortgate token"), ("--system", "cohortgate client create")],
)
def test_an_argument_that_has_become_required_is_found(edit, needed, words):
    release = edit("required.json", rf'("{words}": \[[^]]*)"{needed}"', r'\1"other"')
    assert promises.newly_required(release) == [f"{words} {needed}"]


def test_an_edited_or_slipped_in_migration_is_found(edit):
    name = "0002_install_the_job_queue.sql"
    for pattern, replacement in ((f'{name}": "', r"\g<0>0"), (f'"{name}": .*', "")):
        assert promises.edited_migrations(edit("migrations.json", pattern, replacement)) == [name]


def test_a_lost_row_and_a_changed_value_are_found(today, restore, serve):
    url, data = restore(today)
    sql(url, "DELETE FROM pgqueuer")
    sql(url, "UPDATE enrollments SET study_id = lower(study_id) || '0'")

    assert promises.tables_with_lost_rows(today, url) == ["enrollments", "pgqueuer"]
    assert len(promises.changed_answers(today, serve(url, data))) == 3
