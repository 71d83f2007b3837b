"""A server that is left running does nothing once a later release has migrated its database."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import asyncpg
import pytest

from cohortgate.db import migrate as migrating
from cohortgate.db.revisions import known_revisions
from tests.harness.postgres import in_own_loop
from tests.harness.server import wait_for
from tests.releases.test_later_database import REFUSAL

VIEWER = "{ viewer { id } }"
WAITING = (
    "SELECT FROM pg_stat_activity WHERE wait_event = 'relation' AND datname = current_database()"
)


@contextmanager
def later_migration(server, monkeypatch):
    """Runs our own `migrate` with one more revision, which commits as the block ends."""
    begun, may_end = Event(), Event()

    def upgrade(config, revision):
        begun.set()
        may_end.wait(30)
        config.attributes["connection"].exec_driver_sql(
            f"UPDATE alembic_version SET version_num = '{revision}'"
        )

    monkeypatch.setattr(migrating, "pending_after", lambda _revision: ["9999"])
    monkeypatch.setattr(migrating.command, "upgrade", upgrade)
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(in_own_loop, migrating.migrate(server.database_url))
        try:
            assert begun.wait(30)
            yield
        finally:
            may_end.set()
        assert done.result() == ["9999"]


@pytest.mark.parametrize("is_pooled", [False, True])
def test_no_request_or_job_slips_past_a_migration(launch, database, monkeypatch, is_pooled):
    url = database("demo")
    server = launch(database_url=url, direct_database_url=url if is_pooled else None)
    person = server["participant"]
    person.query(VIEWER)
    server[None].mutate("passwordResetRequest", email="participant@example.org")
    before = server.snapshot()

    with ThreadPoolExecutor(1) as thread:
        with later_migration(server, monkeypatch):
            during = thread.submit(person.attempt, "informedConsentSet", consent=False)
            wait_for(lambda: server.sql(WAITING), "somebody to wait for the migration")
            server.sql(
                "INSERT INTO pgqueuer (priority, status, entrypoint) VALUES (0, 'queued', 'mail')"
            )
        # It can meet a connection that is just ending, and then does not learn why.
        assert during.result().http.status_code == 503
        wait_for(lambda: person.send(VIEWER).errors[0]["message"] == REFUSAL, "the cause")
        replies = [person.send(VIEWER), server[None].send("{ __typename }")]

    assert {(x.http.status_code, x.errors[0]["message"]) for x in replies} == {(503, REFUSAL)}
    for path in ("/readyz", "/fhir/Consent", "/consent/abc", "/.well-known/jwks.json"):
        assert server[None].http.get(path).status_code == 503, path
    assert server.sql("DELETE FROM pgqueuer RETURNING attempts, status::text") == [
        {"attempts": 0, "status": "queued"}
    ]
    assert server.snapshot() == before


def test_a_revision_that_is_set_with_sql_is_noticed_too(empty):
    admin = empty["admin"]
    admin.query(VIEWER)

    empty.sql("UPDATE alembic_version SET version_num = '9999'")
    wait_for(lambda: admin.send(VIEWER).http.status_code == 503, "the refusal")

    empty.sql("UPDATE alembic_version SET version_num = $1", known_revisions()[-1])
    assert admin.query(VIEWER)["viewer"]


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO audit_entries SELECT * FROM audit_entries",
        "UPDATE pgqueuer SET status = 'picked'",
    ],
)
def test_the_database_refuses_a_session_of_0_1_0(database, statement):
    async def run(url, name):
        connection = await asyncpg.connect(url, server_settings={"application_name": name})
        try:
            await connection.execute(statement)
        finally:
            await connection.close()

    in_own_loop(run(url := database("tables"), "psql"))
    with pytest.raises(asyncpg.CannotConnectNowError):
        in_own_loop(run(url, "cohortgate"))
