import pytest

from tests.accounts.steps import at_once, outcome
from tests.consent.forms import UNKNOWN, new_name, refused
from tests.directory.staff import Member, accept, deny, hire, is_forbidden, place, queued

AT_NORTH, AT_SOUTH = "INSTITUTION member North Hospital", "INSTITUTION member South Clinic"


def test_one_queue_holds_all_four_kinds_oldest_first_for_their_institution(server, north, south):
    member = hire(server, "south")
    account = hire(server, "south", by="north-admin").request_id
    joining = hire(server).ask_to_join("south")
    change = member.ask_to_change(south, privacy="PUBLIC")
    role = member.client.mutate(
        "membershipRoleRequest",
        "requests { id }",
        userId=member.id,
        institutionId=south,
        roles=["nurse"],
    )["requests"][0]["id"]
    by_kind = {"ACCOUNT": account, "MEMBERSHIP": joining, "MEMBERSHIP_CHANGE": change, "ROLE": role}
    ours = list(by_kind.values())

    def listed(*arguments):
        return [each for each in queued(server, *arguments) if each in ours]

    assert listed("south-admin") == listed("support") == ours
    assert listed("north-admin") == listed("admin", f'institutionId: "{north}"') == []
    for kind, request in by_kind.items():
        assert listed("south-admin", f"kind: {kind}") == [request]
    deny(server, change)
    assert listed("south-admin") == [account, joining, role]
    assert listed("south-admin", "status: DENIED") == [change]


def test_a_membership_gives_nothing_until_it_is_accepted(server, member, south):
    request = member.ask_to_join("south")
    assert member.holds() == [AT_NORTH]
    assert member.read("memberships { code }", "reb-member") == {"memberships": [{"code": "north"}]}
    assert member.membership(south, "status isPublished") == {
        "status": "PENDING",
        "isPublished": False,
    }

    accept(server, request, "south-admin")
    assert member.holds() == [AT_NORTH, AT_SOUTH]
    assert member.read("memberships { code isPrimary }", "reb-member")["memberships"] == [
        {"code": "north", "isPrimary": True},
        {"code": "south", "isPrimary": False},
    ]


def test_an_applicant_reads_why_they_were_denied_and_may_ask_again(server, member):
    deny(server, member.ask_to_join("south"), "south-admin", comment="Ask in May.")
    assert member.holds() == [AT_NORTH]
    accept(server, member.ask_to_join("south"))
    asked = member.read("moderationRequests { nodes { status comment } }", member.username)
    assert asked["moderationRequests"]["nodes"][:2] == [
        {"status": "ACCEPTED", "comment": None},
        {"status": "DENIED", "comment": "Ask in May."},
    ]


def test_nobody_asks_twice_for_the_same_place(server, member):
    member.ask_to_join("south")
    member.ask_to_join(None, name="Île Clinic")
    for wanted in (
        place("north", member.email),
        place(None, member.email, name="south clinic"),
        place(None, member.email, name="ILE clinic"),
    ):
        errors = refused(server, "membershipRequest", userId=member.id, input=wanted)
        assert errors == ["CONFLICT input.code"]


def test_a_request_is_decided_once(server, member):
    request, admin = member.ask_to_join("south"), server["admin"]
    decisions = ("moderationRequestAccept", "moderationRequestDeny")
    results = at_once([lambda name=name: outcome(admin, name, id=request) for name in decisions])
    assert sorted(results) == ["CONFLICT", "OK"]
    assert (AT_SOUTH in member.holds()) == (results[0] == "OK")
    assert refused(server, "moderationRequestAccept", id=request) == ["CONFLICT id"]


def test_a_bad_decision_leaves_the_request_waiting(server, member, north):
    request, name = member.ask_to_join("south"), "moderationRequestAccept"
    assert refused(server, name, id=UNKNOWN) == ["NOT_FOUND id"]
    assert refused(server, name, id=request, comment="x" * 2001) == ["TOO_LONG comment"]
    assert refused(server, name, id=request, institutionId=north) == ["INVALID institutionId"]
    assert is_forbidden(server, server["north-admin"], name, id=request)


def test_a_blank_comment_is_no_comment(server, member):
    denied = server["admin"].mutate(
        "moderationRequestDeny", "request { comment }", id=member.ask_to_join("south"), comment=" "
    )
    assert denied["request"] == {"comment": None}


def test_a_moderator_does_not_accept_their_own_membership(server, member):
    member.grant("SYSTEM", "support")
    request = member.ask_to_join("south")
    assert is_forbidden(server, member.client, "moderationRequestAccept", id=request)


@pytest.mark.parametrize("member_name", ["code", "name"])
def test_an_unlisted_institution_is_created_before_its_request_is_accepted(
    server, member, member_name
):
    wanted = {"code": new_name(), "name": new_name()}
    request = member.ask_to_join(None, **{member_name: wanted[member_name].upper()})
    assert refused(server, "moderationRequestAccept", id=request) == ["REQUIRED institutionId"]
    server["admin"].mutate("institutionCreate", input=wanted)
    accept(server, request, "support")
    assert member.read("institutions { code name }")["institutions"][1] == wanted


def test_a_misspelt_institution_can_be_matched_to_a_listed_one(server, member, north, south):
    request, name = member.ask_to_join(None, name="Suoth Clinic"), "moderationRequestAccept"
    assert refused(server, name, id=request, institutionId=UNKNOWN) == ["NOT_FOUND institutionId"]
    assert refused(server, name, id=request, institutionId=north) == ["CONFLICT institutionId"]
    assert is_forbidden(server, server["south-admin"], name, id=request, institutionId=south)
    accept(server, request, institutionId=south)
    assert member.membership(south, "name") == {"name": "South Clinic"}


def test_a_name_that_two_institutions_share_needs_a_code(server, bystander):
    for _ in range(2):
        server["admin"].mutate("institutionCreate", input={"code": new_name(), "name": "General"})
    wanted = place(None, bystander.email, name="General")
    errors = refused(server, "membershipRequest", userId=bystander.id, input=wanted)
    assert errors == ["INVALID input.name"]


def test_a_suspended_membership_gives_nothing_from_the_next_request(server, member, north):
    there = {"userId": member.id, "institutionId": north}
    listing = "{ users { totalCount } }"
    assert member.client.send(listing).codes == []
    server["north-admin"].mutate("membershipStatusSet", **there, status="SUSPENDED")
    assert member.client.send(listing).codes == ["FORBIDDEN"]
    assert member.read("id", "south-admin") is None
    assert member.read("id", "north-admin") == {"id": member.id}

    again = {"userId": member.id, "input": place("north", member.email)}
    assert refused(server, "membershipRequest", member.client, **again) == ["CONFLICT input.code"]
    change = {"input": {"privacy": "PUBLIC"}, **there}
    assert refused(server, "membershipUpdate", member.client, **change) == [
        "CONFLICT institutionId"
    ]

    server["north-admin"].mutate("membershipStatusSet", **there, status="ACCEPTED")
    assert member.client.send(listing).codes == []


def test_an_ended_membership_takes_its_requests_along_and_needs_a_new_one(server, member, north):
    there = {"userId": member.id, "institutionId": north}
    change = member.ask_to_change(north, privacy="PUBLIC")
    member.client.mutate("membershipRoleRequest", **there, roles=["nurse"])
    assert refused(server, "membershipStatusSet", **there, status="DENIED") == ["INVALID status"]
    server["north-admin"].mutate("membershipStatusSet", **there, status="DELETED")
    assert member.holds() == []
    assert change not in queued(server)
    assert refused(server, "membershipStatusSet", **there, status="ACCEPTED") == ["CONFLICT status"]

    accept(server, member.ask_to_join("north"))
    assert member.membership(north, "status roles { status }") == {
        "status": "ACCEPTED",
        "roles": [{"status": "DELETED"}],
    }


def test_a_participant_who_applies_is_found_by_that_institution_alone(server):
    applicant = Member(server, server.user_id("participant2"), "participant2")
    assert applicant.read("id", "south-admin") is None
    applicant.ask_to_join("south")
    assert applicant.read("username", "south-admin") == {"username": "participant2"}
    assert applicant.read("id", "north-admin") is None
