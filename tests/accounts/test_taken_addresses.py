"""No signed-in caller has a quiet or unlimited way to learn whose address is in the registry."""

import pytest

from tests.field_workers.team import applicant
from tests.harness.postgres import PASSWORD

TAKEN, FREE = "Participant2@example.org", "nobody-yet@example.org"
WAYS = {
    "profileUpdate": (
        "participant",
        lambda _, email: {"input": {"email": email, "currentPassword": PASSWORD}},
    ),
    "emailUpdate": (
        "north-member",
        lambda server, email: {
            "userId": server.user_id("north-member"),
            "email": email,
            "currentPassword": PASSWORD,
        },
    ),
    "participantCreate": (
        "north-coordinator",
        lambda server, email: {
            "input": {"username": "new", "email": email, "siteId": site_of(server)}
        },
    ),
    "fieldWorkerPreapprove": ("admin", lambda _, email: {"input": applicant(email=email)}),
    "fieldWorkerUpdate": (
        "volunteer",
        lambda server, email: {
            "id": server.user_id("volunteer"),
            "input": {"email": email, "currentPassword": PASSWORD},
        },
    ),
}
FOUND = """
  SELECT subject_ids::text[] FROM audit_entries WHERE action = 'email.claim' AND actor_id = $1
"""


def site_of(server):
    [site] = server.sql("SELECT id FROM institutions WHERE code = 'north'")
    return str(site["id"])


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(max_attempts_per_account=2)


@pytest.mark.parametrize("mutation", WAYS)
def test_finding_an_address_taken_is_audited_and_limited(server, mutation):
    name, arguments = WAYS[mutation]
    caller = server[name]
    with server.unchanged():
        for _ in range(2):
            [error] = caller.user_errors(mutation, **arguments(server, TAKEN))
            assert error in ("TAKEN input.email", "TAKEN email")
        found = server.sql(FOUND, server.user_id(name))
        assert found == [{"subject_ids": [server.user_id("participant2")]}] * 2

        for email in (FREE, TAKEN):
            reply = caller.attempt(mutation, **arguments(server, email))
            assert reply.codes == ["LIMIT_EXCEEDED"]
