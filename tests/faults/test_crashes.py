"""Processes are killed with SIGKILL. The tests share one registry, and the last ends it."""

import signal
import socket
from urllib.parse import urlsplit

import pytest

from tests.cli.running import database_runs
from tests.faults.crashing import (
    WORKERS,
    kill_busiest_worker,
    kill_database,
    kill_worker_in_a_job,
    registry_with_mail,
    serve_embedded,
)
from tests.faults.served import has_ended
from tests.faults.writers import BROKEN, Writers
from tests.harness.server import wait_for

SETTINGS = {"job_takeover_seconds": 2, "retry_seconds": 0.1}


@pytest.fixture(scope="module")
def registry():
    with registry_with_mail(**SETTINGS) as running:
        yield running


def codes_since(writers, start):
    return {code for _, code in writers.failures[start:]}


def test_a_job_whose_worker_is_killed_goes_to_another_and_the_worker_is_replaced(registry):
    server, smtp = registry
    before = set(server.workers())

    kill_worker_in_a_job(server, smtp, "invited")

    server.finish_jobs()
    assert smtp.recipients == ["invited@example.org"]
    server.wait_for_workers(WORKERS)
    assert len(before & set(server.workers())) == WORKERS - 1
    assert server.command.logs("error") == ["A worker has ended, and is replaced"]


def test_no_write_is_lost_or_doubled_when_a_worker_the_database_and_the_parent_are_killed(registry):
    server, smtp = registry
    with Writers(server, smtp).writing() as writers:
        writers.wait_for_more()
        assert writers.failures == []

        kill_busiest_worker(server)
        writers.wait_for_more()
        assert codes_since(writers, 0) <= {BROKEN}

        earlier = len(writers.failures)
        kill_database(server)
        writers.wait_for_more()
        assert codes_since(writers, earlier) == {"UNAVAILABLE"}
    writers.assert_all_stored_once(server)
    writers.assert_all_mail_sent(server)
    server.assert_no_internal_error()
    assert "The embedded database has ended, and is started again" in server.command.logs("error")

    server.wait_for_workers(WORKERS)
    workers, data = server.workers(), server.settings.data
    server.command.process.send_signal(signal.SIGKILL)
    wait_for(lambda: all(map(has_ended, workers)), "the orphans to stop")
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(server.url).port))
    kill_database(server)

    with serve_embedded(data, **SETTINGS) as again:
        writers.assert_all_stored_once(again)
    assert not database_runs(data)
