"""`User.allowedActions` and `Membership.allowedActions`."""

import pytest

from tests.harness.postgres import PASSWORD

PAGE = "query ($id: UUID!) { user(id: $id) { allowedActions memberships { allowedActions } } }"
# Each can be repeated, and leaves the callers' rights as they are.
CHANGES = {
    "userUpdate": {"input": {"title": "DR", "firstName": "Milo", "lastName": "Fictional"}},
    "emailUpdate": {"email": "new@example.org", "currentPassword": PASSWORD},
    "accountStatusSet": {"status": "VERIFIED"},
    "membershipRoleRequest": {"roles": ["investigator"]},
    "membershipStatusSet": {"status": "ACCEPTED"},
}


def actions(server, caller, name):
    page = server[caller].query(PAGE, id=server.user_id(name))["user"]
    return {
        *page["allowedActions"],
        *(x for each in page["memberships"] for x in each["allowedActions"]),
    }


@pytest.mark.parametrize(
    ("caller", "expected"),
    [
        ("admin", set(CHANGES)),
        ("support", set(CHANGES) - {"emailUpdate"}),
        ("north-admin", {"userUpdate", "membershipRoleRequest", "membershipStatusSet"}),
        ("north-member", {"userUpdate", "emailUpdate", "membershipRoleRequest"}),
        ("south-admin", set()),
        ("north-coordinator", set()),
    ],
)
def test_a_change_is_listed_exactly_if_it_is_not_refused(server, caller, expected):
    listed = actions(server, caller, "north-member")
    assert {name for name in CHANGES if f"Mutation.{name}" in listed} == expected
    for name, arguments in CHANGES.items():
        whom = {"userId": server.user_id("north-member")}
        if name.startswith("membership"):
            whom["institutionId"] = server.institution_id("north")
        reply = server[caller].attempt(name, **whom, **arguments)
        assert reply.codes == ([] if name in expected else ["FORBIDDEN"]), name


@pytest.mark.parametrize(
    ("caller", "expected"),
    [
        ("north-admin", {"email", "lastSeen"}),
        ("north-member", {"email", "lastSeen"}),
        ("south-admin", set()),
    ],
)
def test_a_guarded_field_is_listed_exactly_if_it_can_be_read(server, caller, expected):
    listed = actions(server, caller, "north-member")
    assert {name for name in ("email", "lastSeen") if f"User.{name}" in listed} == expected
    text = "query ($id: UUID!) { user(id: $id) { email lastSeen } }"
    reply = server[caller].send(text, {"id": server.user_id("north-member")})
    assert {"email", "lastSeen"} - {error["path"][-1] for error in reply.errors} == expected


def test_what_a_safeguard_refuses_is_not_listed(server):
    assert "Mutation.passwordUpdate" in actions(server, "support", "north-member")
    assert "Mutation.passwordUpdate" not in actions(server, "support", "admin")
    assert "Mutation.privilegeGrant" in actions(server, "admin", "support")
    assert "Mutation.privilegeGrant" not in actions(server, "admin", "admin")


def test_the_list_does_not_tell_that_a_member_of_staff_takes_part(server):
    server.add_user("enrolled", "INSTITUTION admin north")
    callers = ("support", "north-admin", "researcher", "south-coordinator")
    before = [actions(server, caller, "enrolled") for caller in callers]
    server["enrolled"].mutate("participantJoin")
    assert [actions(server, caller, "enrolled") for caller in callers] == before


def test_a_page_of_users_costs_one_more_statement(server):
    client, counts = server["north-admin"], []
    for selection in ("id", "allowedActions"):
        with server.statements() as statements:
            found = client.query(f"{{ users {{ nodes {{ {selection} }} }} }}")
        counts.append(len(statements))
    assert len(found["users"]["nodes"]) > 1
    assert counts[1] == counts[0] + 1
