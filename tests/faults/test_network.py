"""The way to the database goes silent, or breaks around a commit."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
import sqlalchemy as sa

from cohortgate.core.errors import RequestError
from cohortgate.core.settings.timeouts import Timeouts
from cohortgate.db.engine import create_engine
from cohortgate.db.session import Session
from tests.accounts.steps import ask_for_reset, outcome
from tests.faults.diary import add_diary, entry, stored_notes
from tests.faults.relay import DatabaseRelay
from tests.faults.watched import SITES, Watched
from tests.harness.postgres import in_own_loop, sql
from tests.harness.server import wait_for

WAITING_FOR_A_ROW = """SELECT 1 FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event = 'transactionid'"""
SETTINGS = {
    "statement_timeout_seconds": 2,
    "database_timeout_seconds": 1,
    "idle_transaction_seconds": 3,
    "pool_size": 4,
    "retry_seconds": 0.2,
    "job_takeover_seconds": 2,
}


@pytest.fixture(scope="module")
def url(postgres):
    yield (url := postgres.create("demo"))
    postgres.drop(url)


@pytest.fixture(scope="module")
def relay(url):
    with DatabaseRelay(url) as relay:
        yield relay


@pytest.fixture(scope="module")
def server(url, relay, tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with Watched(url, data, database_url=relay.url, **SETTINGS) as server:
        yield server
        server.assert_no_internal_error()


@pytest.mark.parametrize(
    ("moment", "marks", "is_stored"),
    [
        ("before", [b""], False),
        ("at", [b"COMMIT"], True),
        ("after", [b"COMMIT", b""], True),
    ],
)
def test_a_failure_at_or_after_the_commit_says_that_the_outcome_is_unknown(
    server, relay, moment, marks, is_stored
):
    diary, client, key = add_diary(server), server["participant"], f"{moment} the commit"
    selection = "response { answers { textValue } }"
    relay.lose_reply(key.encode(), *marks)

    (error,) = client.attempt("answersSubmit", selection, input=entry(diary, key)).errors

    assert error["extensions"] == {"code": "UNAVAILABLE"} | (
        {"outcomeUnknown": True} if is_stored else {}
    )
    assert ("may or may not have been saved" in error["message"]) == is_stored
    assert stored_notes(server, diary) == [key] * is_stored
    client.mutate("answersSubmit", input=entry(diary, key))
    assert stored_notes(server, diary) == [key]


def test_silence_is_unavailable_and_afterwards_locks_are_free_and_jobs_run(server, relay):
    diary, clients = add_diary(server), [server["participant"], server["participant2"]]
    writes = [
        partial(outcome, client, "answersSubmit", input=entry(diary, f"cut {number}"))
        for number, client in enumerate(clients)
    ]
    with ThreadPoolExecutor(4) as threads:
        with server.locked("institutions"):
            idle_soon = [threads.submit(server[None].query, SITES) for _ in range(4)]
            wait_for(lambda: len(server.blocked()) == 4)
        assert all(each.result() for each in idle_soon)
        # Each write then holds its participant's lock, and the database never hears of its end:
        # one after a statement, and one while its statement is being prepared.
        owner = f"SELECT FROM enrollments WHERE user_id = '{server.user_id('participant')}'"
        with server.holding(f"{owner} FOR UPDATE"):
            cut = [threads.submit(writes[0])]
            wait_for(lambda: server.sql(WAITING_FOR_A_ROW))
            with server.locked("answers"):
                cut.append(threads.submit(writes[1]))
                wait_for(server.blocked)
                relay.go_silent()
        assert [each.result() for each in cut] == ["UNAVAILABLE"] * 2
    assert clients[0].send(SITES).codes == ["UNAVAILABLE"]
    assert server[None].http.get("/readyz").status_code == 503

    relay.come_back()

    assert clients[0].query(SITES) == {"sites": {"totalCount": 2}}
    wait_for(lambda: [write() for write in writes] == ["OK"] * 2, "the locks to be freed")
    assert stored_notes(server, diary) == ["cut 0", "cut 1"]
    ask_for_reset(server, "participant")
    server.finish_jobs()
    assert [mail["to"] for mail in server.outbox()] == ["participant@example.org"]


def test_the_database_is_asked_to_look_for_clients_that_have_vanished(url):
    asked = sql(url, "SELECT reset_val FROM pg_settings WHERE name ~ '^tcp_keep' ORDER BY name")

    count, idle, interval = (int(row["reset_val"]) for row in asked)
    assert idle + count * interval == 120


def test_a_statement_with_no_time_limit_may_be_long_but_not_lost(url):
    async def work(relay):
        engine = create_engine(relay.url, 1, timeouts=Timeouts(database_timeout_seconds=0.5))
        try:
            await Session(engine).run(sa.select(sa.func.pg_sleep(1.5)))
            # The server can be reached again, but not by this connection.
            relay.go_silent()
            relay.come_back()
            with pytest.raises(RequestError, match="unavailable"):
                async with asyncio.timeout(30):
                    await Session(engine).value(sa.select(1))
            assert engine.pool.checkedout() == 0
            await Session(engine).value(sa.select(1))
        finally:
            await engine.dispose()

    with DatabaseRelay(url) as relay:
        in_own_loop(work(relay))
