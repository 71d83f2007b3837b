import gc
import json
import socket
from contextlib import ExitStack
from threading import Event
from urllib.parse import urlsplit

import httpx
import pandas as pd
import pytest

from cohortgate.db.engine import connect
from cohortgate.domain.exports import encoding
from tests.exports.diary import answer, save
from tests.exports.midway import BATCH, RESPONSES, SLOTS, cut_off, during_first_batch, long_survey
from tests.exports.reading import Exports, rows_in
from tests.harness.postgres import in_own_loop
from tests.harness.server import wait_for

BLOCKED = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = $1"


@pytest.fixture(scope="module")
def survey(server, diary):
    return long_survey(server)


@pytest.fixture
def no_collector():
    """A connection must not wait for the garbage collector to close it."""
    gc.disable()
    yield
    gc.enable()


def broken_download(server, link):
    """What arrived before the client saw the connection break."""
    parts = []
    with pytest.raises(httpx.RemoteProtocolError), server[None].http.stream("GET", link) as reply:
        parts.extend(reply.iter_bytes())
    return b"".join(parts)


def idle_client(link):
    """It asks, and reads nothing."""
    url = urlsplit(link)
    client = socket.create_connection((url.hostname, url.port))
    client.sendall(f"GET {url.path} HTTP/1.1\r\nHost: {url.netloc}\r\n\r\n".encode())
    return client


def wait_until_freed(server, pids):
    running = "SELECT 1 FROM pg_stat_activity WHERE pid = ANY($1)"
    wait_for(lambda: not server.sql(running, pids), "the export's connection to close", 10)
    assert server.sql(SLOTS) == []


def test_an_export_sees_one_moment_while_others_write(server, survey, monkeypatch):
    exports = Exports(server, "admin", survey)

    def write():
        save(server, "ben", survey, answer("hours", numberValue=99), responseId=survey["last"])
        save(server, "cleo", survey, answer("hours", numberValue=100))

    with monkeypatch.context() as patch:
        during_first_batch(patch, write)
        during = rows_in(exports.content("WIDE"))

    assert [int(row["hours"]) for row in during] == list(range(RESPONSES))
    assert [row["hours"] for row in rows_in(exports.content("WIDE"))[-2:]] == ["99", "100"]


@pytest.mark.parametrize(
    ("format", "read", "error"),
    [
        ("WIDE", rows_in, pd.errors.ParserError),
        ("LONG", rows_in, pd.errors.ParserError),
        ("FHIR", lambda part: list(map(json.loads, part.splitlines())), json.JSONDecodeError),
    ],
)
def test_a_download_that_fails_midway_cannot_pass_for_whole(
    server, survey, monkeypatch, format, read, error
):
    during_first_batch(monkeypatch, lambda: cut_off(server))

    part = broken_download(server, Exports(server, "admin", survey).link(format))

    assert part.count(b"\n") > BATCH
    with pytest.raises(error):
        read(part)


def test_losing_the_right_midway_ends_the_download_at_the_next_batch(server, survey, monkeypatch):
    user_id = server.add_user("leaving", "REGISTRY researcher")
    revoke = "DELETE FROM privileges WHERE user_id = $1"
    during_first_batch(monkeypatch, lambda: server.sql(revoke, user_id))

    assert broken_download(server, Exports(server, "leaving", survey).link()).count(b"P-") == BATCH


def test_no_row_leaves_without_its_audit_entry(server, survey):
    link = Exports(server, "admin", survey).link()
    server.sql(
        "ALTER TABLE audit_entries ADD CONSTRAINT broken CHECK (subject_ids = '{}') NOT VALID"
    )
    try:
        assert b"P-" not in broken_download(server, link)
    finally:
        server.sql("ALTER TABLE audit_entries DROP CONSTRAINT broken")


def test_each_caller_leaves_a_place_to_others_and_one_too_many_is_told_to_come_back(
    server, survey, monkeypatch
):
    server.add_user("third", "SYSTEM admin")
    links = [Exports(server, name, survey).link() for name in ("researcher", "admin", "third")]
    go_on = Event()
    during_first_batch(monkeypatch, lambda: go_on.wait(30))

    with ExitStack() as stack:
        stack.callback(go_on.set)
        stack.enter_context(idle_client(links[0]))
        wait_for(lambda: len(server.sql(SLOTS)) == 1)
        greedy = server[None].http.get(links[0])
        stack.enter_context(idle_client(links[1]))
        wait_for(lambda: len(server.sql(SLOTS)) == server.settings.max_exports)
        late = server[None].http.get(links[2])
        assert server["admin"].query("{ viewer { username } }") == {"viewer": {"username": "admin"}}

    for refused, setting in ((greedy, "MAX_EXPORTS_PER_CALLER"), (late, "MAX_EXPORTS")):
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "30")
        assert f"(COHORTGATE_{setting})" in refused.text
    wait_for(lambda: not server.sql(SLOTS))
    assert server[None].http.get(links[0]).status_code == 200


@pytest.mark.usefixtures("no_collector")
def test_a_client_that_stops_reading_and_leaves_frees_its_connection(server, survey, monkeypatch):
    filled = Event()

    def more_than_the_sockets_hold(_batch):
        filled.set()
        return bytes(20_000_000)

    wide = encoding.ExportFormat.WIDE
    monkeypatch.setitem(encoding.ENCODERS, wide, lambda _: (b"", more_than_the_sockets_hold))

    with idle_client(Exports(server, "admin", survey).link()):
        for _batch in range(2):
            assert filled.wait(30)
            filled.clear()
        [slot] = server.sql(SLOTS)

    wait_until_freed(server, [slot["pid"]])


@pytest.mark.usefixtures("no_collector")
@pytest.mark.parametrize("table", ["answers", "audit_entries"])
def test_a_client_that_leaves_during_a_statement_frees_its_connection(server, survey, table):
    link = Exports(server, "admin", survey).link()

    async def leave():
        blocker = await connect(server.database_url)
        try:
            await blocker.execute(f"BEGIN; SET LOCAL lock_timeout = 10000; LOCK {table}")
            with idle_client(link):
                wait_for(lambda: server.sql(BLOCKED, "relation"), "the export to wait")
                [slot] = server.sql(SLOTS)
            wait_until_freed(server, [slot["pid"]])
        finally:
            await blocker.close()

    in_own_loop(leave())

    pool = server.app.state.registry.engine.pool
    wait_for(lambda: pool.checkedout() == 0, "the pool's connections", 10)
    assert server[None].http.get(link).status_code == 200
