import pytest

from tests.consent.forms import UNKNOWN, refused
from tests.directory.staff import FUTURE, PAST

FIELDS = "id scope role targetId targetName isDeletable expiresAt"
GRANTABLE = {
    "SYSTEM": "admin support quickStartAdmin funding",
    "INSTITUTION": "admin quickStartSponsor quickStartAdmin",
    "COMMITTEE": "admin member",
    "QUICK_START": "sponsor sponsor-contract sponsor-budget cro cro-contract cro-budget",
    "QUICK_START_SITE": "rc contract budget investigator approver readonly",
}
TARGET_NAMES = {
    "SYSTEM": "",
    "INSTITUTION": "South Clinic",
    "COMMITTEE": "Research Ethics Board",
    "QUICK_START": "A new inhaler",
    "QUICK_START_SITE": "A new inhaler at North Hospital",
}


@pytest.fixture(scope="module")
def targets(server, south):
    tables = {
        "COMMITTEE": "committees",
        "QUICK_START": "quick_starts",
        "QUICK_START_SITE": "quick_start_sites",
        "STUDY": "studies",
    }
    found = {scope: server.sql(f"SELECT id FROM {table}")[0] for scope, table in tables.items()}
    return {"SYSTEM": None, "INSTITUTION": south} | {k: str(v["id"]) for k, v in found.items()}


@pytest.mark.parametrize("scope", GRANTABLE)
def test_each_role_is_granted_and_listed_with_its_target_s_name(member, targets, scope):
    roles, before = GRANTABLE[scope].split(), member.holds()
    for role in roles:
        member.grant(scope, role, targets[scope])
    granted = [f"{scope} {role} {TARGET_NAMES[scope]}".strip() for role in roles]
    assert member.holds() == sorted(before + granted)


def test_derived_privileges_are_listed_without_an_id_beside_stored_ones(
    server, member, north, targets
):
    study = targets["STUDY"]
    server["admin"].mutate("studyRolesSet", studyId=study, userId=member.id, roles=["A", "B"])
    stored = member.grant("INSTITUTION", "admin", north, expiresAt="2100-12-31T19:00:00-05:00")
    held = member.read(f"privileges {{ {FIELDS} }}", member.username)["privileges"]
    assert [tuple(each.values()) for each in held] == [
        (None, "INSTITUTION", "member", north, "North Hospital", False, None),
        (None, "STUDY", "applicant", study, "Sleep and shift work", False, None),
        (stored, "INSTITUTION", "admin", north, "North Hospital", True, FUTURE),
    ]


def test_an_expired_privilege_is_gone_until_it_is_granted_again(server, member, targets):
    seat = ("COMMITTEE", "member", targets["COMMITTEE"])
    stored, studies = member.grant(*seat, expiresAt=FUTURE), "{ studies { totalCount } }"
    assert member.client.query(studies) == {"studies": {"totalCount": 1}}

    server.sql("UPDATE privileges SET expires_at = now() WHERE id = $1", stored)
    assert member.client.send(studies).codes == ["FORBIDDEN"]
    assert member.read("committees { id } studies { totalCount } privileges { id }") == {
        "committees": [],
        "studies": {"totalCount": 0},
        "privileges": [{"id": None}],
    }

    assert member.grant(*seat) == stored
    renewed = member.read("privileges { expiresAt createdAt updatedAt }")["privileges"][-1]
    assert renewed["expiresAt"] is None
    assert renewed["updatedAt"] > renewed["createdAt"]


def test_a_privilege_is_revoked_once(server, member, south):
    stored = member.grant("INSTITUTION", "admin", south)
    assert server["support"].mutate("privilegeRevoke", "deletedId", id=stored) == {
        "deletedId": stored
    }
    assert member.holds() == ["INSTITUTION member North Hospital"]
    assert refused(server, "privilegeRevoke", id=stored) == ["NOT_FOUND id"]


@pytest.mark.parametrize(
    ("scope", "role", "target", "error"),
    [
        ("COMMITTEE", "support", "COMMITTEE", "INVALID input.role"),
        ("QUICK_START", "rc", "QUICK_START", "INVALID input.role"),
        ("SYSTEM", "*", "SYSTEM", "INVALID input.role"),
        ("SELF", "admin", "SYSTEM", "INVALID input.role"),
        ("INSTITUTION", "member", "INSTITUTION", "INVALID input.role"),
        ("STUDY", "applicant", "SYSTEM", "INVALID input.role"),
        ("SYSTEM", "funding", "INSTITUTION", "INVALID input.targetId"),
        ("COMMITTEE", "member", "SYSTEM", "REQUIRED input.targetId"),
        ("INSTITUTION", "admin", "COMMITTEE", "NOT_FOUND input.targetId"),
        ("COMMITTEE", "member", "STUDY", "NOT_FOUND input.targetId"),
        ("QUICK_START", "cro", "QUICK_START_SITE", "NOT_FOUND input.targetId"),
        ("QUICK_START_SITE", "rc", "INSTITUTION", "NOT_FOUND input.targetId"),
    ],
)
def test_a_role_outside_its_scope_or_a_target_of_the_wrong_kind_is_refused(
    server, bystander, targets, scope, role, target, error
):
    wanted = {"scope": scope, "role": role, "targetId": targets[target]}
    assert refused(server, "privilegeGrant", userId=bystander.id, input=wanted) == [error]


def test_an_expiry_in_the_past_is_listed_with_the_other_mistakes(server, bystander):
    wanted = {"scope": "COMMITTEE", "role": "chair", "targetId": UNKNOWN, "expiresAt": PAST}
    assert refused(server, "privilegeGrant", userId=bystander.id, input=wanted) == [
        "INVALID input.expiresAt",
        "INVALID input.role",
        "NOT_FOUND input.targetId",
    ]


@pytest.mark.parametrize("expiry", ["2101-01-01T00:00:00", "9999-12-31T23:59:59-12:00", "soon"])
def test_an_expiry_that_is_no_instant_is_an_error_that_names_it(server, bystander, expiry):
    wanted = {"scope": "SYSTEM", "role": "funding", "expiresAt": expiry}
    with server.unchanged():
        reply = server["admin"].attempt("privilegeGrant", userId=bystander.id, input=wanted)
    assert "expiresAt" in reply.errors[0]["message"]


@pytest.mark.parametrize("status", ["SUSPENDED", "DELETED"])
def test_a_site_admin_does_not_unseat_another_through_their_membership(
    server, member, north, status
):
    member.grant("INSTITUTION", "admin", north)
    there = {"userId": member.id, "institutionId": north}
    server["north-admin"].mutate("membershipStatusSet", **there, status=status)
    assert member.holds() == ["INSTITUTION admin North Hospital"]


def test_the_last_instant_comes_back_with_its_offset(demo):
    held = {"scope": "SYSTEM", "role": "funding", "expiresAt": "9999-12-31T23:59:59.999999Z"}
    granted = demo["admin"].mutate(
        "privilegeGrant", "privilege { expiresAt }", userId=demo.user_id("support"), input=held
    )
    assert granted["privilege"]["expiresAt"] == "9999-12-31T23:59:59+00:00"
