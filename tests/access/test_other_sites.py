"""Nobody climbs through a membership: their own, or one at an institution that is not theirs."""

import pytest

from tests.access.case import mutation_text
from tests.access.cases.memberships import CONTACT, NEW_USER, THERE
from tests.access.staffing import join

BOSS = "institution-admin-here"


def assert_forbidden(world, caller, call, **ids):
    with world.server.unchanged():
        reply = world.send(caller, mutation_text(call), **ids)
    assert (list(reply.data.values()), reply.codes) == ([None], ["FORBIDDEN"])


def payload(world, caller, call, selection):
    found = world.read(caller, f"mutation {{ {call} {{ {selection} userErrors {{ code }} }} }}")
    assert found.pop("userErrors") == []
    return found


@pytest.mark.parametrize(
    "call",
    [
        f"membershipUpdate({THERE}, input: {{privacy: PUBLIC}})",
        f'membershipUpdate({THERE}, input: {{code: "north"}})',
        f'membershipRoleRequest({THERE}, roles: ["scribe"])',
        f"membershipRoleDelete({THERE}, roleId: $nurse)",
        f"membershipStatusSet({THERE}, status: DELETED)",
    ],
)
def test_an_admin_leaves_their_members_membership_at_another_site_alone(shared_world, call):
    assert_forbidden(shared_world, BOSS, call)


def test_a_role_of_another_membership_is_not_deleted_through_one_within_reach(shared_world):
    call = mutation_text(f"membershipRoleDelete({THERE}, roleId: $nurse)")

    with shared_world.server.unchanged():
        found = shared_world.read("institution-admin-elsewhere", call)

    assert found == {"userErrors": [{"code": "NOT_FOUND", "path": ["roleId"]}]}


def test_a_document_of_another_user_is_not_reached_through_ones_own_id(shared_world):
    world, caller = shared_world, "member-elsewhere"
    download = "{ userDocumentDownload(userId: $member_elsewhere, documentId: $cv) { url } }"
    delete = mutation_text("userDocumentDelete(userId: $member_elsewhere, documentId: $licence)")

    with world.server.unchanged():
        assert world.read(caller, download) is None
        assert world.read(caller, delete)["userErrors"][0]["code"] == "NOT_FOUND"


@pytest.mark.parametrize(
    "call",
    [
        f'membershipRequest(userId: $employee, input: {{code: "south", {CONTACT}}})',
        'membershipUpdate(userId: $employee, institutionId: $north, input: {code: "south"})',
        f"userCreate(input: {{{NEW_USER.replace('north', 'south')}}})",
        f"userCreate(input: {{{NEW_USER.replace('north', 'unheard-of')}}})",
    ],
    ids=["request", "move", "new user", "unknown institution"],
)
def test_what_an_admin_asks_of_another_site_waits_and_is_not_theirs_to_accept(world, call):
    request = payload(world, BOSS, call, "request { id status }")["request"]

    assert request["status"] == "PENDING"
    for arguments in ("id: $id", "id: $id, institutionId: $north"):
        assert_forbidden(world, BOSS, f"moderationRequestAccept({arguments})", id=request["id"])


def test_a_new_user_is_accepted_at_once_only_where_the_creator_is_admin(world):
    call, status = f"userCreate(input: {{{NEW_USER}}})", "membership { status }"
    waiting = payload(world, "member-here-and-admin-elsewhere", call, status)
    world.restore()

    assert waiting == {"membership": {"status": "PENDING"}}
    assert payload(world, BOSS, call, status) == {"membership": {"status": "ACCEPTED"}}


@pytest.mark.parametrize("user", ["member_elsewhere", "subject_user", "newcomer"])
def test_an_admin_takes_nobody_under_their_charge_unasked(shared_world, user):
    call = f'membershipRequest(userId: ${user}, input: {{code: "north", {CONTACT}}})'

    assert_forbidden(shared_world, BOSS, call)


@pytest.mark.parametrize("user", ["pending_member", "denied_member"])
def test_a_status_is_no_way_around_the_queue(shared_world, user):
    call = f"membershipStatusSet(userId: ${user}, institutionId: $north, status: ACCEPTED)"

    with shared_world.server.unchanged():
        found = shared_world.read(BOSS, mutation_text(call))

    assert found == {"userErrors": [{"code": "CONFLICT", "path": ["status"]}]}


@pytest.mark.parametrize("caller", ["admin", "support", BOSS])
def test_no_moderator_accepts_their_own_membership(world, caller):
    request = join(world, caller, "north", "PENDING")

    assert_forbidden(world, caller, "moderationRequestAccept(id: $id)", id=request)


@pytest.mark.parametrize("caller", ["support", BOSS])
def test_no_moderator_restores_their_own_membership(world, caller):
    join(world, caller, "north", "SUSPENDED")
    call = "membershipStatusSet(userId: $own, institutionId: $north, status: ACCEPTED)"

    assert_forbidden(world, caller, call, own=world.user_id(caller))


def test_nobody_gives_themselves_a_role_on_a_study(shared_world):
    call = 'studyRolesSet(studyId: $study, userId: $admin, roles: ["PI"])'

    assert_forbidden(shared_world, "admin", call)


def test_a_job_title_named_like_a_role_grants_nothing(world):
    here = "userId: $member_here, institutionId: $north"
    payload(world, BOSS, 'institutionRoleSet(institutionId: $north, code: "admin", label: "A")', "")
    asked = payload(
        world, BOSS, f'membershipRoleRequest({here}, roles: ["admin"])', "requests { id }"
    )

    world[BOSS].mutate("moderationRequestAccept", id=asked["requests"][0]["id"])

    held = world.read("member-here", "{ viewer { privileges { role } } }")
    assert held == {"privileges": [{"role": "member"}]}
    assert_forbidden(world, "member-here", "moderationRequestAccept(id: $pending_member_request)")
