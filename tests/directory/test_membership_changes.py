import pytest

from tests.consent.forms import UNKNOWN, refused
from tests.directory.staff import ADDRESS, accept, deny, is_forbidden, queued

CONTACT = "privacy phones { number } address { locality }"
FIRST = {
    "privacy": "INSTITUTION",
    "phones": [{"number": "+12065550100"}],
    "address": {"locality": "Nowhereton"},
}
PHONES = [{"number": "+12065550199"}]


def ask_for_roles(member, institution_id, *roles):
    there = {"userId": member.id, "institutionId": institution_id}
    selection = "requests { id role { id } }"
    return member.client.mutate("membershipRoleRequest", selection, **there, roles=roles)[
        "requests"
    ]


def test_a_change_holds_once_accepted_and_leaves_the_rest(server, member, north):
    deny(server, member.ask_to_change(north, privacy="PUBLIC"))
    request = member.ask_to_change(north, phones=PHONES)
    assert member.membership(north, CONTACT) == FIRST
    accept(server, request, "north-admin")
    assert member.membership(north, CONTACT) == FIRST | {"phones": PHONES}


def test_a_second_change_takes_in_the_one_that_waits(server, member, north):
    first = member.ask_to_change(north, phones=PHONES, privacy="PUBLIC")
    second = member.ask_to_change(
        north, address=ADDRESS | {"locality": "Elsewhere"}, privacy="MEMBERS"
    )
    assert refused(server, "moderationRequestAccept", id=first) == ["CONFLICT id"]
    accept(server, second)
    assert member.membership(north, CONTACT) == {
        "privacy": "MEMBERS",
        "phones": PHONES,
        "address": {"locality": "Elsewhere"},
    }


def test_a_move_is_decided_by_the_new_institution_and_ends_the_old_place(
    server, member, north, south
):
    request = member.ask_to_change(north, code="south", phones=PHONES)
    assert is_forbidden(server, server["north-admin"], "moderationRequestAccept", id=request)
    assert member.holds() == ["INSTITUTION member North Hospital"]
    accept(server, request, "south-admin")
    assert member.holds() == ["INSTITUTION member South Clinic"]
    assert member.membership(south, f"isPrimary {CONTACT}") == FIRST | {
        "phones": PHONES,
        "isPrimary": True,
    }


def test_an_old_move_does_not_end_a_membership_that_was_granted_since(server, member, north):
    move = member.ask_to_change(north, code="south")
    ended = {"userId": member.id, "institutionId": north, "status": "DELETED"}
    server["admin"].mutate("membershipStatusSet", **ended)
    accept(server, member.ask_to_join("north"))
    accept(server, move, "south-admin")
    assert member.read("institutions { code }")["institutions"] == [
        {"code": "south"},
        {"code": "north"},
    ]


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({}, "REQUIRED input"),
        ({"code": "north"}, "REQUIRED input"),
        ({"name": "n" * 201}, "TOO_LONG input.name"),
        ({"phones": []}, "REQUIRED input.phones"),
        ({"phones": PHONES * 6}, "TOO_LONG input.phones"),
        ({"email": "a@b"}, "INVALID input.email"),
        ({"address": ADDRESS | {"postalCode": "1" * 11}}, "TOO_LONG input.address.postalCode"),
    ],
)
def test_a_bad_change_is_not_queued(server, bystander, north, changes, error):
    there = {"userId": bystander.id, "institutionId": north}
    assert refused(server, "membershipUpdate", bystander.client, **there, input=changes) == [error]


def test_a_form_s_blank_code_is_no_move(server, member, north):
    accept(server, member.ask_to_change(north, code=" ", name="", phones=PHONES), "north-admin")
    assert member.membership(north, "phones { number }") == {"phones": PHONES}


def test_nobody_changes_a_membership_that_they_lack(server, bystander, south):
    change = {"userId": bystander.id, "institutionId": south, "input": {"phones": PHONES}}
    errors = refused(server, "membershipUpdate", bystander.client, **change)
    assert errors == ["NOT_FOUND institutionId"]
    assert bystander.membership(south, "id") is None


def test_each_job_title_is_decided_by_itself_and_grants_nothing(server, member, north):
    server["admin"].mutate("institutionRoleSet", institutionId=north, code="admin", label="Chief")
    chief, nurse, _ = ask_for_roles(member, north, "ADMIN", "nurse", "investigator")
    accept(server, chief["id"], "north-admin")
    deny(server, nurse["id"], "north-admin")

    assert member.membership(north, "roles { code label status }")["roles"] == [
        {"code": "admin", "label": "Chief", "status": "ACCEPTED"},
        {"code": "nurse", "label": "Research nurse", "status": "DENIED"},
        {"code": "investigator", "label": "Investigator", "status": "PENDING"},
    ]
    seen = member.read("memberships { roles { code } }", "north-member")
    assert seen["memberships"] == [{"roles": [{"code": "admin"}]}]
    assert member.holds() == ["INSTITUTION member North Hospital"]


@pytest.mark.parametrize(
    ("roles", "errors"),
    [
        ([], ["REQUIRED roles"]),
        (["nurse", "NURSE"], ["DUPLICATE roles.1"]),
        (["nurse", "pilot"], ["NOT_FOUND roles.1"]),
    ],
)
def test_one_bad_job_title_queues_none(server, bystander, north, roles, errors):
    there = {"userId": bystander.id, "institutionId": north}
    assert refused(server, "membershipRoleRequest", **there, roles=roles) == errors


def test_five_job_titles_at_once_are_the_most_and_only_the_own_list_counts(
    server, member, north, south
):
    for code in "abcdef":
        server["admin"].mutate("institutionRoleSet", institutionId=north, code=code, label=code)
    server["admin"].mutate("institutionRoleSet", institutionId=south, code="g", label="g")
    name, there = "membershipRoleRequest", {"userId": member.id, "institutionId": north}
    assert refused(server, name, **there, roles=list("abcdef")) == ["TOO_LONG roles"]
    assert refused(server, name, **there, roles=["g"]) == ["NOT_FOUND roles.0"]
    assert len(ask_for_roles(member, north, *"abcde")) == 5
    assert refused(server, name, **there, roles=["f", "a"]) == ["CONFLICT roles.1"]


def test_giving_up_a_job_title_withdraws_its_request_and_allows_another(
    server, member, bystander, north
):
    (asked,) = ask_for_roles(member, north, "nurse")
    role = {"institutionId": north, "roleId": asked["role"]["id"]}
    for wrong in ({"userId": bystander.id}, {"userId": member.id, "roleId": UNKNOWN}):
        assert refused(server, "membershipRoleDelete", **role | wrong) == ["NOT_FOUND roleId"]
    member.client.mutate("membershipRoleDelete", userId=member.id, **role)
    assert asked["id"] not in queued(server)
    accept(server, ask_for_roles(member, north, "nurse")[0]["id"])
    assert member.membership(north, "roles { status }")["roles"] == [{"status": "ACCEPTED"}]
