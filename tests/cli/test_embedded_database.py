import os
import signal
import stat

import pytest

from cohortgate.core.errors import StartupError
from cohortgate.db.embedded import embedded_database
from tests.accounts.steps import seen_as
from tests.cli.running import database_pid, database_runs
from tests.harness.postgres import PASSWORD, sql
from tests.harness.server import wait_for


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """A stopped database that holds one row, inside a private folder."""
    parent = tmp_path_factory.mktemp("private")
    parent.chmod(0o700)
    (data := parent / "data").mkdir(mode=0o700)
    with embedded_database(data) as url:
        sql(url, "CREATE TABLE kept AS SELECT 7 AS number")
    return data


def assert_intact(data):
    with embedded_database(data) as url:
        assert sql(url, "SELECT number FROM kept") == [{"number": 7}]
    assert not database_runs(data)


def test_commits_are_durable_and_there_is_no_way_in_but_a_private_folder(data):
    names = ["fsync", "full_page_writes", "listen_addresses", "synchronous_commit"]
    with embedded_database(data) as url:
        rows = sql(url, "SELECT setting FROM pg_settings WHERE name = ANY($1) ORDER BY name", names)
        sockets = [path for path in data.rglob(".s.PGSQL.*") if path.is_socket()]
    assert [row["setting"] for row in rows] == ["on", "on", "", "on"]
    assert sockets == [data / "postgres" / "cluster" / ".s.PGSQL.5432"]
    for folder in (data.parent, data, data / "postgres", data / "postgres" / "cluster"):
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_the_server_runs_until_its_last_user_leaves(data):
    first = embedded_database(data)
    first.__enter__()
    with embedded_database(data) as url:
        first.__exit__(None, None, None)
        assert sql(url, "SELECT number FROM kept") == [{"number": 7}]
    assert not database_runs(data)


@pytest.mark.parametrize(
    "name",
    ["/".join(["deep" * 20] * 5), "a,b", "é '\"$x %41+&#?:=", ".s.PGSQL.1", "\udce9"],
    ids=ascii,
)
def test_the_folder_can_be_deep_or_oddly_named(data, name):
    moved = data.parent / name
    moved.parent.mkdir(parents=True, exist_ok=True)
    data.rename(moved)
    try:
        assert_intact(moved)
    finally:
        moved.rename(data)


def test_a_server_that_cannot_start_points_to_its_log(data):
    extra = data / "postgres" / "cluster" / "postgresql.auto.conf"
    extra.write_text("not a setting\n")
    try:
        with pytest.raises(StartupError, match=r"server\.log says why"), embedded_database(data):
            pass
    finally:
        extra.write_text("")
    assert "postgresql.auto.conf" in (data / "postgres" / "server.log").read_text()
    assert_intact(data)


@pytest.mark.skipif(os.geteuid() != 0, reason="Only root can act on another user's folder.")
def test_a_command_run_as_root_leaves_another_users_database_theirs(data):
    def owners():
        return {path.lstat().st_uid for path in (data / "postgres" / "cluster").rglob("*")}

    for path in (data, *data.rglob("*")):
        os.chown(path, 60_123, 60_123)
    assert_intact(data)
    assert owners() == {60_123}


def test_a_first_start_that_is_interrupted_leaves_nothing_running(start, tmp_path):
    command = start("serve", "--data", tmp_path, "--port", 0)
    wait_for(lambda: list(tmp_path.glob("postgres/cluster*/PG_VERSION")), "the first files")
    assert command.stop() == 128 + signal.SIGTERM
    assert not database_runs(tmp_path)
    assert not (tmp_path / "postgres" / "cluster.new").exists()


def test_what_was_committed_survives_kill_9_of_the_registry_and_of_its_database(start, tmp_path):
    def serve():
        return start("serve", "--data", tmp_path, "--port", 0).ready()

    server = serve()
    account = {"username": "mira", "email": "mira@example.org", "password": PASSWORD}
    token = server.client().mutate("participantRegister", "token", input=account)["token"]
    server.stop(signal.SIGKILL)
    os.kill(database_pid(tmp_path), signal.SIGKILL)

    server = serve()
    assert seen_as(server.client(token)) == "mira"
    server.stop(signal.SIGKILL)
    assert database_runs(tmp_path)
    with embedded_database(tmp_path) as url:
        assert sql(url, "SELECT username FROM users") == [{"username": "mira"}]
    assert not database_runs(tmp_path)
