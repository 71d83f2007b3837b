"""FIELD privileges and ranks are explained and reviewed as any others are."""

import json
from uuid import UUID

import pytest

from cohortgate.access.explanation import everyone_allowed
from cohortgate.api.schema import schema
from tests.cli.running import output_of
from tests.explaining.asking import allowed_among, explanation, explanations, ids_in
from tests.harness.postgres import SECRET_KEY, command

HELD_BY = "SELECT id FROM interviews WHERE interviewer_id = $1"


@pytest.fixture(scope="module")
def workers(server):
    """Their ids. `chief` is a field admin, and `demoted` a volunteer with a manager's rights."""
    ids = {name: server.user_id(name) for name in ("volunteer", "manager")}
    admin, selection = server["admin"], "fieldWorker { id permissions { type limiter } }"
    ranks = {"chief": "ADMIN", "peer": "MANAGER", "rejected": "MANAGER", "demoted": "MANAGER"}
    for number, (name, rank) in enumerate(ranks.items()):
        person = {"firstName": "Sam", "lastName": name, "email": f"{name}@example.org"}
        person |= {"phone": f"+1206555015{number}", "rank": rank}
        added = admin.mutate("fieldWorkerPreapprove", selection, input=person)["fieldWorker"]
        ids[name] = added["id"]
        server.sql(
            "UPDATE users SET username = $1, username_folded = $1 WHERE id = $2", name, ids[name]
        )
    change = {"rank": "VOLUNTEER", "permissions": added["permissions"]}
    admin.mutate("fieldWorkerUpdate", id=ids["demoted"], input=change)
    admin.mutate("fieldWorkerReview", id=ids["rejected"], approval="REJECTED")
    return ids


def through(answer):
    """The privileges of the rows that matched, each with its target."""
    held = (each for row in answer["rows"] if row["isMatched"] for each in row["privileges"])
    return [(f"{each['scope']} {each['role']}", each["targetId"]) for each in held]


def test_a_limiter_shows_as_the_privileges_target(server, workers):
    own, others = (ids_in(server, HELD_BY, workers[x])[0] for x in ("volunteer", "manager"))
    for caller, id, expected in (
        ("volunteer", own, [("FIELD viewSurvey", workers["volunteer"])]),
        ("volunteer", others, []),
        ("manager", own, [("FIELD viewSurvey", None)]),
    ):
        answer = explanation(server[caller], "interview", id)
        assert (answer["objectKind"], answer["isAllowed"]) == ("interview", bool(expected))
        assert through(answer) == expected


def test_a_row_for_all_is_not_matched_by_a_privilege_for_oneself(server, workers):
    questions = [(field, None) for field in ("interviews", "rdsEstimates", "fieldStudyCreate")]
    for caller, expected in (
        ("rejected", [False, False, False]),
        ("volunteer", [True, False, False]),
        ("manager", [True, True, False]),
        ("chief", [True, True, True]),
    ):
        answers = explanations(server[caller], questions, "isAllowed")
        assert [answer["isAllowed"] for answer in answers] == expected, caller


@pytest.mark.parametrize(
    ("caller", "whom", "blocked_by"),
    [
        ("manager", "chief", ["NOT_OUTRANKED"]),
        ("demoted", "peer", ["NOT_OUTRANKED"]),
        ("manager", "manager", ["NOT_ONESELF"]),
        ("manager", "peer", []),
        ("admin", "chief", []),
    ],
)
def test_the_explanation_names_the_rank_that_refuses_a_review(
    server, workers, caller, whom, blocked_by
):
    answer = explanation(server[caller], "fieldWorkerReview", workers[whom])
    assert (answer["isAllowed"], answer["blockedBy"]) == (not blocked_by, blocked_by)
    assert through(answer) == [("SYSTEM admin" if caller == "admin" else "FIELD approveUser", None)]

    # They are approved already, so an allowed review changes nothing either.
    with server.unchanged():
        reply = server[caller].attempt("fieldWorkerReview", id=workers[whom], approval="APPROVED")
    assert reply.codes == ["FORBIDDEN"] * len(blocked_by)


def test_a_volunteer_who_is_a_system_admin_outranks_a_field_admin(server, workers):
    assert explanation(server["chief"], "fieldWorkerUpdate", workers["demoted"])["isAllowed"]
    held = server["admin"].mutate(
        "privilegeGrant",
        "privilege { id }",
        userId=workers["demoted"],
        input={"scope": "SYSTEM", "role": "admin"},
    )
    answer = explanation(server["chief"], "fieldWorkerUpdate", workers["demoted"])
    server["admin"].mutate("privilegeRevoke", id=held["privilege"]["id"])

    assert (answer["isAllowed"], answer["blockedBy"]) == (False, ["NOT_OUTRANKED"])


@pytest.mark.parametrize(
    ("many", "everything"),
    [
        ("interviews", "SELECT id FROM interviews"),
        ("fieldWorkers", "SELECT user_id AS id FROM field_workers"),
    ],
)
def test_a_list_its_count_and_the_explanation_agree(server, workers, many, everything):
    ids = set(ids_in(server, everything))
    own = {workers["volunteer"], *ids_in(server, HELD_BY, workers["volunteer"])} & ids
    assert set() < own < ids
    for caller, expected in (("volunteer", own), ("manager", ids)):
        page = server[caller].query(f"{{ {many}(first: 100) {{ totalCount nodes {{ id }} }} }}")[
            many
        ]
        assert page["totalCount"] == len(expected)
        assert {row["id"] for row in page["nodes"]} == expected
        assert allowed_among(server[caller], many, ids) == expected


def test_a_review_of_access_tells_apart_equal_privileges_of_different_rank(server, workers):
    def reviewers(whom):
        async def review(context):
            field = schema.guarded_fields["Mutation.fieldWorkerReview"]
            found = everyone_allowed(context.db, field, UUID(workers[whom]))
            return sorted([user.username async for user, _ in found])

        return command(server.settings, review)

    assert reviewers("peer") == ["admin", "chief", "manager"]
    assert reviewers("volunteer") == ["admin", "chief", "demoted", "manager", "peer"]


def test_who_puts_a_limiter_in_words(server, workers):
    asked = ("interviewRedact", "--object", ids_in(server, HELD_BY, workers["volunteer"])[0])
    settings = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    people = json.loads(output_of("access", "who", *asked, "--json", **settings))["callers"]
    assert {person["username"]: person["through"] for person in people} == {
        "admin": ["SYSTEM admin"],
        "chief": ["FIELD deleteSurvey"],
        "volunteer": ["FIELD deleteSurvey for their own"],
    }
