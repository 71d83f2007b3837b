import re
from collections import Counter
from functools import partial
from uuid import uuid4

import pytest

from tests.accounts.steps import at_once, outcome
from tests.field_workers.team import FORBIDDEN, applicant, held, listed

RANKS = ("VOLUNTEER", "MANAGER", "ADMIN")
TABLE = {
    "VIEW_SURVEY": ("SELF", "ALL", "ALL"),
    "VIEW_PROFILE": ("SELF", "ALL", "ALL"),
    "DELETE_SURVEY": ("SELF", "SELF", "ALL"),
    "EDIT_PROFILE": ("SELF", "SELF", "ALL"),
    "CHANGE_PERMS": (None, "ALL", "ALL"),
    "APPROVE_USER": (None, "ALL", "ALL"),
}
FIND = "query ($id: UUID, $text: String) { fieldWorker(id: $id, employeeId: $text) { id } }"


def defaults(rank):
    return {name: limiter for name, row in TABLE.items() if (limiter := row[RANKS.index(rank)])}


def review(by, worker, approval):
    by.mutate("fieldWorkerReview", id=worker.id, approval=approval)


@pytest.mark.parametrize("rank", RANKS)
def test_review_preapproval_and_a_change_of_rank_give_the_ranks_defaults(team, rank):
    other = team.hire(RANKS[RANKS.index(rank) - 1], VIEW_SURVEY=None, APPROVE_USER="ALL")
    team.update(team.admin, other, rank=rank)

    for worker in (team.hire(rank), team.preapprove(team.admin, rank=rank), other):
        found = team.read(worker)
        assert (found["rank"], found["approval"], held(found)) == (rank, "APPROVED", defaults(rank))


@pytest.mark.parametrize("approval", ["PENDING", "REJECTED"])
def test_a_worker_who_is_not_approved_can_do_nothing(team, approval):
    worker, other = team.sign_up(rank="ADMIN"), team.sign_up()
    if approval == "REJECTED":
        review(team.admin, worker, "APPROVED")
        review(team.admin, worker, "REJECTED")
    (interview,) = team.server.sql("SELECT id, field_study_id FROM interviews LIMIT 1")
    study = {"name": "Mine", "surveyId": uuid4(), "networkSizeKey": "network_size"}

    reply = worker.client.send(f"""{{
        fieldWorkers {{ totalCount }} fieldWorker(id: "{worker.id}") {{ id }}
        fieldStudies {{ totalCount }}
        fieldStudyExport(id: "{interview["field_study_id"]}") {{ url }}
        interviews {{ totalCount }} interview(id: "{interview["id"]}") {{ id }}
        referralCode(code: "ABCDEFGH") {{ status }} users {{ totalCount }}
    }}""")

    assert (set(reply.data.values()), reply.codes) == ({None}, FORBIDDEN * 8)
    for name, arguments in (
        (
            "interviewSave",
            {"input": {"fieldStudyId": interview["field_study_id"], "responses": {}}},
        ),
        ("interviewRedact", {"id": interview["id"]}),
        ("fieldStudyCreate", {"input": study}),
        ("fieldWorkerReview", {"id": worker.id, "approval": "APPROVED"}),
        ("fieldWorkerReview", {"id": other.id, "approval": "APPROVED"}),
        ("fieldWorkerPreapprove", {"input": applicant()}),
        ("fieldWorkerUpdate", {"id": worker.id, "input": {"firstName": "Bo"}}),
    ):
        assert team.refusal(worker.client, name, **arguments) == FORBIDDEN


def test_a_review_holds_from_the_workers_next_request(team):
    worker, manager, seen = team.sign_up(), team.server["manager"], []

    for approval in ("APPROVED", "REJECTED", "APPROVED"):
        review(manager, worker, approval)
        seen.append(worker.client.send("{ interviews { totalCount } }").codes)

    assert seen == [[], FORBIDDEN, []]


def test_approving_again_gives_back_nothing_that_was_taken(team):
    worker, manager = team.hire(DELETE_SURVEY=None), team.server["manager"]

    with team.server.unchanged():
        review(manager, worker, "APPROVED")


def test_a_review_cannot_set_pending(team):
    found = team.refusal(team.admin, "fieldWorkerReview", id=team.hire().id, approval="PENDING")

    assert found == ["INVALID approval"]


def test_a_pending_worker_can_be_given_another_rank_but_no_permission(team):
    worker = team.sign_up()

    assert held(team.update(team.admin, worker, rank="MANAGER")) == {}
    assert team.refused_update(team.admin, worker, permissions=listed(VIEW_SURVEY="ALL")) == [
        "CONFLICT input.permissions"
    ]
    review(team.admin, worker, "APPROVED")
    assert held(team.read(worker)) == defaults("MANAGER")


def test_a_preapproval_lists_all_that_is_wrong(team):
    wanted = applicant(phone="(206) 555-0101", email="VOLUNTEER@example.org", lastName="")

    assert team.refusal(team.server["manager"], "fieldWorkerPreapprove", input=wanted) == [
        "REQUIRED input.lastName",
        "TAKEN input.email",
        "TAKEN input.phone",
    ]


def test_a_sign_up_and_a_preapproval_of_one_number_at_once_make_one_worker(team):
    own = applicant()
    code, other = team.code(own["phone"], "otpSignUpStart"), applicant(phone=own["phone"])

    found = at_once(
        [
            partial(outcome, team.stranger, "otpSignUpFinish", code=code, input=own),
            partial(outcome, team.admin, "fieldWorkerPreapprove", input=other),
        ]
    )

    assert Counter(found) == {"OK": 1, "TAKEN": 1}


def test_each_worker_has_an_employee_id_of_their_own_that_names_them(team):
    worker, manager = team.sign_up(), team.server["manager"]
    employee_id = team.read(worker)["employeeId"]
    page = manager.query("{ fieldWorkers(first: 100) { nodes { employeeId } } }")
    ids = [each["employeeId"] for each in page["fieldWorkers"]["nodes"]]

    assert [each for each in ids if re.fullmatch(r"EMP\d+", each)] == sorted(set(ids))
    assert manager.query(FIND, text=f" {employee_id.lower()} ")["fieldWorker"] == {"id": worker.id}
    manager.mutate("fieldWorkerReview", employeeId=employee_id, approval="APPROVED")
    manager.mutate("fieldWorkerUpdate", employeeId=employee_id, input={"rank": "MANAGER"})
    assert held(team.read(worker)) == defaults("MANAGER")


@pytest.mark.parametrize("text", ["", "EMP", "1001", "EMP1", "EMP" + "9" * 30, "EMP1001' OR true"])
def test_an_unknown_employee_id_names_nobody(team, text):
    assert team.admin.query(FIND, text=text)["fieldWorker"] is None
    assert team.refusal(team.admin, "fieldWorkerReview", employeeId=text, approval="REJECTED") == [
        "NOT_FOUND id"
    ]


@pytest.mark.parametrize("ids", [{}, {"id": uuid4(), "employeeId": "EMP1001"}])
def test_a_worker_is_named_by_exactly_one_id(team, ids):
    assert team.refusal(team.admin, "fieldWorkerUpdate", **ids, input={}) == ["INVALID id"]


def test_a_volunteer_finds_and_counts_only_themselves(team):
    volunteer, own = team.server["volunteer"], team.server.user_id("volunteer")
    hidden = volunteer.send(FIND, {"id": team.server.user_id("manager")})

    page = volunteer.query("{ fieldWorkers { totalCount nodes { id } } }")["fieldWorkers"]

    assert page == {"totalCount": 1, "nodes": [{"id": own}]}
    assert hidden.body == volunteer.send(FIND, {"id": uuid4()}).body
    assert hidden.data == {"fieldWorker": None}


def test_a_manager_lists_those_who_wait(team):
    waiting, others = team.sign_up(rank="MANAGER"), (team.sign_up(), team.hire("MANAGER"))

    page = team.server["manager"].query(
        "{ fieldWorkers(approval: PENDING, rank: MANAGER, first: 100) { nodes { id } } }"
    )

    ids = {each["id"] for each in page["fieldWorkers"]["nodes"]}
    assert ids & {each.id for each in (waiting, *others)} == {waiting.id}
