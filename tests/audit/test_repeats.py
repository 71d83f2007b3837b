"""Anonymous callers cannot fill the trail with refusals, and none of theirs is lost."""

from uuid import uuid4

import pytest

from cohortgate.audit import repeats
from cohortgate.audit.entries import Entry
from tests.harness.postgres import sql
from tests.harness.server import wait_for

USERS = "{ users { totalCount } }"
SEVERAL = "{ users { totalCount } responses { totalCount } auditEntries { totalCount } }"
REFUSALS = """SELECT action, reason, object_ids, request_id FROM audit_entries
    WHERE kind = 'refusal' ORDER BY id"""


def refusals(server):
    return [tuple(row.values()) for row in sql(server.database_url, REFUSALS)]


def request_id(reply):
    return reply.http.headers["x-request-id"]


def test_a_request_leaves_one_entry_and_its_repeats_one_more_as_the_server_stops(launch):
    server = launch("tables", audit_fold_seconds=3600)
    guess = """mutation {
      signOut { userErrors { code } }
      signIn(username: "a", password: "b") { token }
    }"""

    first, *_ = (server[None].send(SEVERAL) for _ in range(4))
    guessed = server[None].send(guess)

    assert first.codes == ["UNAUTHENTICATED"] * 3
    stored = [
        ("Query.users", "UNAUTHENTICATED", [], request_id(first)),
        ("Mutation.signIn", "INVALID_CREDENTIALS", [], request_id(guessed)),
    ]
    assert refusals(server) == stored
    server.stop()
    assert refusals(server) == [
        *stored,
        ("Query.users", "UNAUTHENTICATED", ["repeats:3"], request_id(first)),
    ]


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module("tables", audit_fold_seconds=0.3)


def counted(server, action):
    objects = [ids for named, _, ids, _ in refusals(server) if named == action]
    return sum(int(ids[0].removeprefix("repeats:")) if ids else 1 for ids in objects)


def test_every_repeat_is_counted_while_the_server_runs(server):
    for _ in range(30):
        assert server.client("not a token").send(USERS).http.status_code == 401

    wait_for(lambda: counted(server, "token") == 30)


def test_the_refusals_of_somebody_signed_in_are_all_kept(server):
    server.add_user("nobody")

    for _ in range(2):
        server["nobody"].send(SEVERAL)

    assert len([x for x in refusals(server) if x[1] == "FORBIDDEN"]) == 6


def test_a_refusal_that_could_not_be_stored_does_not_hide_the_next(launch):
    server = launch("tables", audit_fold_seconds=3600)
    server.sql("ALTER TABLE audit_entries ADD CONSTRAINT broken CHECK (kind <> 'refusal')")
    assert server[None].send(USERS).codes == ["INTERNAL"]
    server.sql("ALTER TABLE audit_entries DROP CONSTRAINT broken")

    reply = server[None].send(USERS)

    assert refusals(server) == [("Query.users", "UNAUTHENTICATED", [], request_id(reply))]


def test_addresses_and_subjects_count_apart_until_there_are_too_many(monkeypatch):
    monkeypatch.setattr(repeats, "MAX_FOLDS", 3)
    seen, subject = repeats.Repeats(), uuid4()

    def is_first(network, *subjects):
        entry = Entry("refusal", None, "token", "NOT_FOUND", {uuid4()}, set(subjects))
        return seen.fold(network, entry) is not None

    assert [is_first("a"), is_first("a"), is_first("a", subject)] == [True, False, True]
    assert [is_first(network) for network in "bcde"] == [True, True, False, False]
