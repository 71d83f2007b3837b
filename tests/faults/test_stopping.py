"""SIGTERM, while a write is under way."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.faults.diary import add_diary, entry, stored_notes
from tests.faults.watched import has_ended
from tests.harness.server import wait_for


def submit(server, diary, key):
    return server["participant"].attempt("answersSubmit", input=entry(diary, key))


@pytest.mark.parametrize("workers", [1, 2])
def test_running_requests_finish_and_new_ones_are_turned_away(serve, workers):
    with serve(workers=workers, statement_timeout_seconds=60) as server:
        diary, keys = add_diary(server), ["a", "b", "c", "d"]
        server.wait_for_workers(workers)
        children = server.workers()
        server["participant"].query("{ viewer { id } }")
        with ThreadPoolExecutor(len(keys)) as threads, server.locked("users"):
            replies = [threads.submit(submit, server, diary, key) for key in keys]
            wait_for(lambda: len(server.blocked()) == len(keys))
            server.command.process.terminate()
            wait_for(server.refuses_connections, "the port to close")
            assert server.command.process.poll() is None

        assert [each.result().body for each in replies] == [
            {"data": {"answersSubmit": {"userErrors": []}}}
        ] * len(keys)
        assert server.command.process.wait(60) == 0
        assert stored_notes(server, diary) == keys
        assert all(map(has_ended, children))
        assert server.command.logs("error") == []


def test_a_request_that_outlasts_the_wait_is_told_so_and_undone(serve):
    with serve(shutdown_seconds=1, statement_timeout_seconds=60) as server:
        diary = add_diary(server)
        with ThreadPoolExecutor(1) as threads, server.locked("submissions"):
            late = threads.submit(submit, server, diary, "late")
            wait_for(server.blocked)
            server.command.process.terminate()
            reply = late.result()
            assert server.command.process.wait(60) == 0
            wait_for(lambda: not server.blocked(), "the statement to end")

        assert reply.http.status_code == 503
        assert reply.errors[0]["extensions"] == {"code": "UNAVAILABLE", "outcomeUnknown": True}
        assert stored_notes(server, diary) == []
