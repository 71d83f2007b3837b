import signal
import stat

import pytest
from typer.testing import CliRunner

from cohortgate.cli.commands import app
from cohortgate.core.errors import RequestError, StartupError
from cohortgate.db.engine import connect
from tests.cli.running import Started, run
from tests.exports.midway import SLOTS, cut_off, during_first_batch, long_survey
from tests.exports.reading import Exports
from tests.harness.postgres import SECRET_KEY, in_own_loop
from tests.harness.server import wait_for
from tests.surveys.building import create_survey

pytestmark = pytest.mark.usefixtures("diary")


@pytest.fixture
def settings(server, tmp_path, monkeypatch):
    """Those of the server's registry. The command runs in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return {"database_url": server.database_url, "secret_key": SECRET_KEY}


@pytest.fixture
def export(settings, monkeypatch):
    """Runs the command in this process, which spares starting Python."""
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    environment = {f"COHORTGATE_{name.upper()}": value for name, value in settings.items()}
    return lambda *arguments: CliRunner().invoke(
        app, ["response", "export", *arguments], env=environment, catch_exceptions=False
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_writes_private_files_like_the_links_with_progress(server, settings, exports, tmp_path):
    result = run("response", "export", "sleep DIARY", **settings)

    assert (result.returncode, "3/3" in result.stderr) == (0, True)
    assert result.stdout.endswith("Responses: 3.\n")
    assert contents(tmp_path) == {
        "sleep-diary-v1.wide.csv": exports.content("WIDE"),
        "sleep-diary-v1.codebook.csv": exports.content("CODEBOOK"),
    }
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()} == {0o600}
    by_operator = "SELECT subject_ids FROM audit_entries WHERE actor_id IS NULL AND action = $1"
    assert [len(x["subject_ids"]) for x in server.sql(by_operator, "response.export.wide")] == [
        0,
        3,
    ]


@pytest.mark.parametrize("format", ["long", "fhir"])
def test_it_gives_what_another_user_may_read(server, diary, export, tmp_path, format):
    by_them = "SELECT id FROM audit_entries WHERE actor_id = $1"
    before = server.sql(by_them, server.user_id("researcher"))

    export(diary["id"], "--format", format, "--as", "researcher", "-o", "copy")

    assert server.sql(by_them, server.user_id("researcher")) == before, "The operator read it."
    assert contents(tmp_path) == {
        "copy": Exports(server, "researcher", diary).content(format.upper())
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["Nothing"], "No survey has the name"),
        (["Sleep diary", "--as", "nobody"], "no user 'nobody'"),
        (["Sleep diary", "--as", "support"], "do not hold a privilege"),
        (["Sleep diary", "-o", "missing/file.csv"], "Cannot write missing/file.csv"),
        (["Sleep diary", "-o", "."], "is not a file"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(export, tmp_path, arguments, cause):
    with pytest.raises((StartupError, RequestError), match=cause):
        export(*arguments)

    assert contents(tmp_path) == {}


def test_a_draft_is_refused(server, export):
    with pytest.raises(StartupError, match="is a draft"):
        export(create_survey(server["admin"], isDraft=True)["id"])


def test_a_failure_midway_leaves_the_older_file_as_it_was(server, export, tmp_path, monkeypatch):
    survey = long_survey(server)
    (tmp_path / "data.csv").write_bytes(b"last week's")
    during_first_batch(monkeypatch, lambda: cut_off(server))

    with pytest.raises(RequestError, match="database is unavailable"):
        export(survey["id"], "-o", "data.csv")

    assert contents(tmp_path) == {"data.csv": b"last week's"}


def test_a_command_that_is_stopped_leaves_no_file(server, settings, tmp_path, tmp_path_factory):
    async def stop_midway():
        blocker = await connect(server.database_url)
        try:
            await blocker.execute("BEGIN; LOCK audit_entries")
            log = tmp_path_factory.mktemp("command")
            started = Started(log, "response", "export", "Sleep diary", **settings)
            try:
                wait_for(lambda: server.sql(SLOTS), "the export to start", 90)
                assert len(contents(tmp_path)) == 2
            finally:
                status = started.stop()
            return status
        finally:
            await blocker.close()

    assert in_own_loop(stop_midway()) == 128 + signal.SIGTERM
    assert contents(tmp_path) == {}
