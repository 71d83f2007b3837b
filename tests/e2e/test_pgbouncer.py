"""PgBouncer in transaction mode, with fewer connections than one worker's pool."""

from functools import partial

import pytest

from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings
from cohortgate.db.checks import check_database
from cohortgate.db.engine import KEEPALIVE_OPTIONS, connect, session_options
from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, CONSENT_TYPE_ID
from tests.accounts.steps import ask_for_reset, at_once
from tests.cli.running import refusal_of
from tests.e2e.pgbouncer import pgbouncer
from tests.exports.reading import Exports
from tests.faults.diary import add_diary, entry, stored_notes
from tests.faults.relay import DatabaseRelay
from tests.faults.watched import SITES, Watched
from tests.harness.partner import Partner, patient
from tests.harness.postgres import SECRET_KEY, in_own_loop
from tests.harness.server import wait_for

NOTES = """query ($id: UUID!) {
  responses(filter: {surveyId: $id}, first: 100) { nodes { answers { textValue } } }
}"""
SET_THE_DIRECT_URL = (
    "leads to a pooler such as PgBouncer. Set COHORTGATE_DIRECT_DATABASE_URL to PostgreSQL itself."
)


@pytest.fixture(scope="module")
def url(postgres):
    yield (url := postgres.create("demo"))
    postgres.drop(url)


@pytest.fixture(scope="module")
def behind(url):
    """The way from the pooler to the database."""
    with DatabaseRelay(url) as relay:
        yield relay


@pytest.fixture(scope="module")
def pooled(behind):
    # In turns, so that a client seldom gets the session that it had before.
    with pgbouncer(behind.url, default_pool_size=2, server_round_robin=1) as pooled:
        yield pooled


@pytest.fixture(scope="module")
def server(url, pooled, tmp_path_factory):
    settings = {"database_url": pooled, "direct_database_url": url}
    settings |= {"statement_timeout_seconds": 3, "database_timeout_seconds": 2}
    settings |= {"max_exports": 9, "max_exports_per_caller": 8}
    with Watched(url, tmp_path_factory.mktemp("data"), **settings) as server:
        yield server
        assert server.command.logs("error") == []


def notes_read_by(client, diary):
    nodes = client.query(NOTES, id=diary["id"])["responses"]["nodes"]
    return {answer["textValue"] for node in nodes for answer in node["answers"]}


def test_eight_people_go_the_main_path_at_once(server):
    diary, partner = add_diary(server), Partner(server)
    admin, exports = server["admin"], Exports(server, "admin", diary)

    def take_part(name):
        client = server.register(name)
        client.mutate("consentSign", documentIds=[CONSENT_DOCUMENT_ID])
        for _ in range(2):
            client.mutate("answersSubmit", input=entry(diary, name))
        assert name in notes_read_by(admin, diary)
        assert exports.content("LONG").count(name.encode()) == 1
        client.mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)
        assert name not in notes_read_by(admin, diary)
        assert name.encode() not in exports.content("LONG")
        assert notes_read_by(client, diary) == {name}
        ask_for_reset(server, name)
        token = {"authorization": f"Bearer {partner.new_token()}"}
        partner.capture(patient(name)).raise_for_status()
        assert server[None].http.get("/fhir/Consent", headers=token).json()["total"] > 0

    names = [f"person{number}" for number in range(8)]
    at_once([partial(take_part, name) for name in names])

    server.finish_jobs()
    expected = [f"{prefix}{name}@example.org" for name in names for prefix in ("", "patient-")]
    assert sorted(mail["to"] for mail in server.outbox()) == sorted(expected)


def test_the_time_limit_holds_for_a_read_and_a_write_and_stays_in_no_session(server, pooled):
    admin, site = server["admin"], {"code": "east", "name": "East"}
    read, write = (
        partial(admin.send, SITES),
        partial(admin.attempt, "institutionCreate", input=site),
    )

    with server.locked("institutions"):
        replies = at_once([read, write])
        assert server.blocked() == []

    for reply in replies:
        assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_STATEMENT_TIMEOUT_SECONDS"
    assert read().errors == write().errors == []

    async def left_behind():
        connection = await connect(pooled, to_pooler=True)
        try:
            both = (
                "SELECT current_setting('statement_timeout'), count(*) FROM pg_prepared_statements"
            )
            return {tuple(await connection.fetchrow(both)) for _ in range(4)}
        finally:
            await connection.close()

    assert in_own_loop(left_behind()) == {("0", 0)}


def test_a_database_that_the_pooler_loses_is_unavailable_until_it_is_back(server, behind):
    diary, client = add_diary(server), server["participant"]
    behind.lose_reply(b"at the commit", b"COMMIT")

    (error,) = client.attempt("answersSubmit", input=entry(diary, "at the commit")).errors
    assert error["extensions"] == {"code": "UNAVAILABLE", "outcomeUnknown": True}
    behind.go_down()
    assert client.send(SITES).codes == ["UNAVAILABLE"]
    behind.come_back()

    wait_for(lambda: not client.send(SITES).errors, "the database")
    client.mutate("answersSubmit", input=entry(diary, "at the commit"))
    assert stored_notes(server, diary) == ["at the commit"]


def fault_of(url, direct_url=None):
    with pytest.raises(StartupError) as raised:
        in_own_loop(check_database(Settings(database_url=url, direct_database_url=direct_url)))
    return str(raised.value)


def test_a_pooler_without_a_direct_url_is_refused(url, pooled):
    refusal = refusal_of("serve", "--port", 0, database_url=pooled, secret_key=SECRET_KEY)
    assert refusal == f"COHORTGATE_DATABASE_URL {SET_THE_DIRECT_URL}"
    assert fault_of(pooled, pooled) == f"COHORTGATE_DIRECT_DATABASE_URL {SET_THE_DIRECT_URL}"
    ignored = ",".join(session_options(0, None) | KEEPALIVE_OPTIONS)
    with pgbouncer(url, ignore_startup_parameters=ignored) as lenient:
        assert fault_of(lenient) == refusal


def test_another_database_or_statement_mode_is_refused(postgres, url, pooled):
    assert "lead to different databases" in fault_of(pooled, postgres.url)
    with pgbouncer(url, pool_mode="statement") as by_statement:
        assert "Set its pool_mode to transaction" in fault_of(by_statement, url)
