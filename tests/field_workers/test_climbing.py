"""No rank raises itself, edits one above it, or gives what it lacks."""

from collections import Counter
from functools import partial

import pytest

from tests.accounts.steps import at_once, outcome
from tests.field_workers.team import FORBIDDEN, applicant, held, listed, new_address, new_phone

RANKS = ("VOLUNTEER", "MANAGER", "ADMIN")
PAIRS = [("VOLUNTEER", "MANAGER"), ("VOLUNTEER", "ADMIN"), ("MANAGER", "ADMIN")]
EVERYTHING = dict.fromkeys(
    (
        "VIEW_SURVEY",
        "DELETE_SURVEY",
        "VIEW_PROFILE",
        "EDIT_PROFILE",
        "CHANGE_PERMS",
        "APPROVE_USER",
    ),
    "ALL",
)


@pytest.fixture(scope="module")
def mighty(team):
    """One of each rank with every permission, so that only their rank holds them back."""
    return {rank: team.hire(rank, **EVERYTHING) for rank in RANKS}


def assert_out_of_reach(team, by, worker):
    for changes in (
        {},
        {"firstName": "Bo"},
        {"phone": new_phone()},
        {"email": new_address()},
        {"rank": "VOLUNTEER"},
        {"permissions": []},
    ):
        assert team.refused_update(by, worker, **changes) == FORBIDDEN
    assert team.refusal(by, "fieldWorkerReview", id=worker.id, approval="REJECTED") == FORBIDDEN


@pytest.mark.parametrize("rank", RANKS)
def test_nobody_changes_their_own_rank_permissions_or_approval(team, mighty, rank):
    own = mighty[rank]

    for changes in ({"permissions": []}, *({"rank": each} for each in RANKS if each != rank)):
        assert team.refused_update(own.client, own, firstName="Bo", **changes) == FORBIDDEN
    assert (
        team.refusal(own.client, "fieldWorkerReview", id=own.id, approval="REJECTED") == FORBIDDEN
    )


@pytest.mark.parametrize(("lower", "higher"), PAIRS)
def test_nobody_edits_or_reviews_a_higher_rank(team, mighty, lower, higher):
    assert_out_of_reach(team, mighty[lower].client, mighty[higher])


@pytest.mark.parametrize(("lower", "higher"), PAIRS)
def test_nobody_gives_a_rank_above_their_own(team, mighty, lower, higher):
    by, asking = mighty[lower].client, team.sign_up(rank=higher)

    assert team.refusal(by, "fieldWorkerPreapprove", input=applicant(rank=higher)) == FORBIDDEN
    assert team.refusal(by, "fieldWorkerReview", id=asking.id, approval="APPROVED") == FORBIDDEN
    for worker in (team.sign_up(), team.hire()):
        assert team.refused_update(by, worker, rank=higher) == FORBIDDEN
        assert team.refused_update(by, worker, rank=higher, permissions=[]) == FORBIDDEN


@pytest.mark.parametrize("rank", RANKS)
def test_a_worker_gives_their_own_rank_and_edits_an_equal(team, mighty, rank):
    equal = team.preapprove(mighty[rank].client, rank=rank)

    changed = team.update(mighty[rank].client, equal, firstName="Bo", permissions=[])

    assert (changed["firstName"], changed["rank"], held(changed)) == ("Bo", rank, {})


def test_a_system_admin_outranks_all_even_as_a_volunteer(team, mighty):
    boss = team.hire()
    team.grant(boss, "SYSTEM", "admin")

    assert_out_of_reach(team, mighty["ADMIN"].client, boss)
    client = team.sign_in(boss.phone)
    assert team.update(client, team.hire(), rank="ADMIN")["rank"] == "ADMIN"
    assert team.refused_update(client, boss, rank="ADMIN") == FORBIDDEN


def test_a_volunteer_edits_nobody_else_and_gives_themselves_nothing(team):
    own = team.hire()

    assert_out_of_reach(team, own.client, team.hire())
    assert team.refused_update(own.client, own, permissions=listed(**EVERYTHING)) == FORBIDDEN
    assert team.refusal(own.client, "fieldWorkerPreapprove", input=applicant()) == FORBIDDEN


def test_a_manager_changes_anothers_permissions_but_not_their_profile(team):
    manager, worker = team.server["manager"], team.hire()
    wanted = listed(VIEW_SURVEY="ALL")

    assert team.refused_update(manager, worker, firstName="Bo", permissions=wanted) == FORBIDDEN
    assert team.update(manager, worker, permissions=wanted)["permissions"] == wanted


def test_nobody_gives_or_takes_a_permission_that_they_lack(team):
    manager, plain, trusted = team.server["manager"], team.hire(), team.hire(DELETE_SURVEY="ALL")

    assert team.refused_update(manager, plain, permissions=listed(EDIT_PROFILE="ALL")) == FORBIDDEN
    assert team.refused_update(manager, trusted, permissions=[]) == FORBIDDEN
    assert team.refused_update(manager, trusted, rank="MANAGER") == FORBIDDEN
    assert (
        team.refusal(manager, "fieldWorkerReview", id=trusted.id, approval="REJECTED") == FORBIDDEN
    )
    kept = listed(DELETE_SURVEY="ALL")
    assert team.update(manager, trusted, permissions=kept)["permissions"] == kept


def test_a_ranks_defaults_are_no_way_to_give_what_one_lacks(team):
    by, asking = team.hire("MANAGER", VIEW_SURVEY="SELF").client, team.sign_up(rank="MANAGER")

    assert team.refusal(by, "fieldWorkerPreapprove", input=applicant(rank="MANAGER")) == FORBIDDEN
    assert team.refusal(by, "fieldWorkerReview", id=asking.id, approval="APPROVED") == FORBIDDEN
    assert team.refused_update(by, team.hire(), rank="MANAGER") == FORBIDDEN


def test_to_approve_or_change_permissions_for_oneself_gives_nothing(team):
    own = team.hire("ADMIN", CHANGE_PERMS="SELF", APPROVE_USER="SELF")

    for worker in (own, team.hire()):
        assert team.refused_update(own.client, worker, permissions=[]) == FORBIDDEN
    assert team.refusal(own.client, "fieldWorkerPreapprove", input=applicant()) == FORBIDDEN


def test_a_permission_is_listed_once(team):
    twice = listed(VIEW_SURVEY="SELF") + listed(VIEW_SURVEY="ALL")

    assert team.refused_update(team.admin, team.hire(), firstName="Bo", permissions=twice) == [
        "DUPLICATE input.permissions.1.type"
    ]


def test_of_two_admins_who_demote_each_other_at_once_one_stays(team):
    pair = team.hire("ADMIN"), team.hire("ADMIN")
    demote = partial(outcome, mutation="fieldWorkerUpdate", input={"rank": "VOLUNTEER"})

    found = at_once([partial(demote, a.client, id=b.id) for a, b in (pair, pair[::-1])])

    assert Counter(found) == {"OK": 1, "FORBIDDEN": 1}
    roles = "SELECT id FROM privileges WHERE role = 'admin' AND user_id = ANY($1::uuid[])"
    assert len(team.server.sql(roles, [each.id for each in pair])) == 1


@pytest.mark.parametrize("caller", ["admin", "support"])
def test_the_directorys_grants_and_revocations_do_not_touch_field_privileges(team, caller):
    worker, by = team.hire(), team.server[caller]
    team.join_staff(worker)
    own = team.server.sql("SELECT id FROM privileges WHERE user_id = $1", worker.id)[0]

    for role in ("admin", "approveUser"):
        wanted = {"scope": "FIELD", "role": role}
        assert team.refusal(by, "privilegeGrant", userId=worker.id, input=wanted) == FORBIDDEN
    assert team.refusal(by, "privilegeRevoke", id=own["id"]) == FORBIDDEN


def test_a_field_admin_grants_nothing_outside_the_field(team, mighty):
    by, wanted = mighty["ADMIN"].client, {"scope": "SYSTEM", "role": "admin"}

    assert team.refusal(by, "privilegeGrant", userId=team.hire().id, input=wanted) == FORBIDDEN


@pytest.mark.parametrize("is_approved", [True, False])
def test_support_gets_into_no_workers_account_though_they_are_staff(team, is_approved):
    worker = team.hire("ADMIN") if is_approved else team.sign_up(rank="ADMIN")
    team.join_staff(worker)
    support, names = team.server["support"], {"title": "MX", "firstName": "A", "lastName": "B"}

    for name, arguments in {
        "passwordUpdate": {"newPassword": "a brand new one"},
        "userUpdate": {"input": names | {"username": "taken-over"}},
        "emailUpdate": {"email": new_address()},
        "accountStatusSet": {"status": "SUSPENDED"},
    }.items():
        assert team.refusal(support, name, userId=worker.id, **arguments) == FORBIDDEN
    assert team.refused_update(support, worker, phone=new_phone()) == FORBIDDEN
    assert team.refusal(support, "fieldWorkerPhoneConfirm", id=worker.id) == FORBIDDEN
