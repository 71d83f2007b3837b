"""Processes are killed with SIGKILL. The tests share one registry, which must outlive them all."""

import json

import pytest

from tests.cli.running import database_runs, output_of
from tests.faults.crashing import (
    CRASHES,
    WORKERS,
    kill_database,
    kill_worker_in_a_job,
    registry_with_mail,
)
from tests.faults.tally import NO_HARM, harm_in, tally
from tests.faults.watched import SITES
from tests.faults.writers import BROKEN, Writers
from tests.harness.postgres import SECRET_KEY
from tests.harness.server import wait_for

WHAT_CLIENTS_MAY_SEE = {
    "worker": {BROKEN},
    "database": {"UNAVAILABLE"},
    "database_session": {"UNAVAILABLE"},
    "postmaster": {"UNAVAILABLE"},
    "parent": {BROKEN},
    "everything": {BROKEN},
}


@pytest.fixture(scope="module")
def registry():
    with registry_with_mail(job_takeover_seconds=2, retry_seconds=0.1) as (server, smtp):
        yield server, smtp
        server.stop()
        assert not database_runs(server.settings.data)


@pytest.fixture(scope="module")
def writers(registry):
    return Writers(registry[0])


def test_a_job_whose_worker_is_killed_goes_to_another_and_the_worker_is_replaced(registry):
    server, smtp = registry
    server.wait_for_workers(WORKERS)
    before = set(server.workers())

    kill_worker_in_a_job(server, smtp, "invited")

    server.finish_jobs()
    assert smtp.recipients.count("invited@example.org") == 1
    server.wait_for_workers(WORKERS)
    assert len(before & set(server.workers())) == WORKERS - 1
    assert "A worker has ended, and is replaced" in server.command.logs("error")


def test_a_database_that_cannot_start_is_unavailable_until_it_can(registry):
    server, _ = registry
    server.wait_for_workers(WORKERS)
    # After a restart the admin signs in anew, which takes the database.
    admin, stranger = server["admin"], server.client()
    options = server.settings.data / "postgres" / "cluster" / "postgresql.auto.conf"
    options.write_text("not a setting\n")
    try:
        kill_database(server)
        wait_for(lambda: "The embedded database is down" in server.command.logs("error"))
        signed_in = admin.send(SITES)
        assert (signed_in.http.status_code, signed_in.codes) == (503, ["UNAVAILABLE"])
        assert signed_in.http.headers["retry-after"] == "5"
        assert stranger.send(SITES).codes == ["UNAVAILABLE"]
        assert [stranger.http.get(x).status_code for x in ("/healthz", "/readyz")] == [200, 503]
    finally:
        options.write_text("")
        wait_for(lambda: stranger.http.get("/readyz").status_code == 200, "the database", 90)

    assert admin.query(SITES) == {"sites": {"totalCount": 0}}


@pytest.mark.parametrize("victim", CRASHES)
def test_no_write_is_lost_or_doubled_or_lacks_its_audit_entry_or_mail(registry, writers, victim):
    server, smtp = registry
    server.wait_for_workers(WORKERS)

    with writers.writing():
        writers.wait_for_more()
        assert writers.failures == []
        CRASHES[victim](server)
        writers.wait_for_more()

    assert set(writers.failures) <= WHAT_CLIENTS_MAY_SEE[victim]
    assert harm_in(tally(server, writers, smtp)) == NO_HARM
    server.assert_no_internal_error()


def test_the_trail_is_intact_after_all_that(registry):
    server, _ = registry
    wait_for(lambda: not server.sql("SELECT 1 FROM audit_unsealed"), "the seals")
    data = server.settings.data

    verdict = json.loads(
        output_of("audit", "verify", "--json", "--data", data, secret_key=SECRET_KEY)
    )

    entries = len(server.sql("SELECT 1 FROM audit_entries"))
    data = verdict.pop("data")
    assert (data["mismatches"], data["rows"] > 0) == (0, True)
    assert verdict == {"intact": True, "sealed": entries, "unsealed": 0, "findings": []}
