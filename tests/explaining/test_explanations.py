"""`accessExplain`."""

from datetime import UTC, datetime, timedelta

import pytest

from cohortgate.api.schema import schema
from tests.directory.staff import place
from tests.explaining.asking import MISSING, explanation, explanations, ids_in

ASK = """query ($field: String!, $objectId: UUID, $userId: UUID) {
  accessExplain(field: $field, objectId: $objectId, userId: $userId) { isAllowed }
}"""


def matched(answer):
    """The rows that matched, each with the names of the targets through which it did."""
    return {
        f"{row['scope']} {row['role']}": [each["targetName"] for each in row["privileges"]]
        for row in answer["rows"]
        if row["isMatched"]
    }


def test_every_row_is_shown_and_the_matching_one_names_its_privilege(server):
    answer = explanation(server["north-admin"], "userUpdate", server.user_id("north-member"))
    rows = answer.pop("rows")
    assert answer == {
        "isAllowed": True,
        "coordinate": "Mutation.userUpdate",
        "objectKind": "user",
        "isOpen": False,
        "blockedBy": [],
    }
    assert [(row["scope"], row["role"], row["source"], row["isMatched"]) for row in rows] == [
        ("SELF", None, None, False),
        ("SYSTEM", "admin", None, False),
        ("SYSTEM", "support", None, False),
        ("SYSTEM", "quickStartAdmin", None, False),
        ("INSTITUTION", "admin", "USER", True),
    ]
    north = {"targetId": server.institution_id("north"), "targetName": "North Hospital"}
    through = [{"scope": "INSTITUTION", "role": "admin"} | north]
    assert [row["privileges"] for row in rows] == [[], [], [], [], through]


def test_of_two_privileges_only_the_one_that_gives_the_object_is_named(server):
    server.add_user("twice", "INSTITUTION admin north", "INSTITUTION admin south")
    for name, site in (("north-member", "North Hospital"), ("south-admin", "South Clinic")):
        answer = explanation(server["twice"], "userUpdate", server.user_id(name))
        assert matched(answer) == {"INSTITUTION admin": [site]}


def test_an_expired_privilege_matches_nothing(server):
    yesterday = datetime.now(UTC) - timedelta(days=1)
    server.add_user("lapsed", "INSTITUTION admin north", expires_at=yesterday)
    answer = explanation(server["lapsed"], "userUpdate", server.user_id("north-member"))
    assert (answer["isAllowed"], matched(answer)) == (False, {})


@pytest.mark.parametrize(
    ("field", "name", "safeguard"),
    [("passwordUpdate", "admin", "NO_TAKEOVER"), ("privilegeGrant", "support", "NOT_ONESELF")],
)
def test_a_safeguard_that_refuses_a_matching_row_is_named(server, field, name, safeguard):
    answer = explanation(server["support"], field, server.user_id(name))
    assert matched(answer) == {"SYSTEM support": [None]}
    assert (answer["isAllowed"], answer["blockedBy"]) == (False, [safeguard])


def test_without_an_object_the_question_is_whether_the_field_can_be_used_at_all(server):
    questions = [(field, None) for field in ("users", "participants", " sites ", "questions")]
    answers = explanations(server["south-admin"], questions, "isAllowed isOpen objectKind")
    assert [tuple(answer.values()) for answer in answers] == [
        (True, False, "user"),
        (False, False, "participant"),
        (True, True, None),
        (False, False, None),
    ]


def test_a_system_admin_gets_the_answer_that_the_user_would(server):
    question = ("participants", server.participant_id("participant"))
    for name, allowed in (("north-coordinator", True), ("south-coordinator", False)):
        answer = explanation(server["admin"], *question, user_id=server.user_id(name))
        assert answer == explanation(server[name], *question, user_id=server.user_id(name))
        assert answer["isAllowed"] is allowed


def test_a_shut_account_is_allowed_what_a_stranger_is(server):
    shut = server.add_user("shut", "SYSTEM support")
    server["admin"].mutate("accountStatusSet", userId=shut, status="SUSPENDED")
    questions = [(field, None) for field in ("users", "viewer", "sites")]
    answers = explanations(server["admin"], questions, "isAllowed", shut)
    assert [answer["isAllowed"] for answer in answers] == [False, False, True]


@pytest.mark.parametrize("asker", ["support", "north-admin", "north-coordinator", "participant2"])
def test_nobody_else_asks_about_another_user_or_learns_that_they_exist(server, asker):
    others = (server.user_id("north-member"), server.user_id("participant"), MISSING)
    replies = [server[asker].send(ASK, {"field": "users", "userId": each}) for each in others]
    assert (replies[0].data, replies[0].codes) == ({"accessExplain": None}, ["FORBIDDEN"])
    assert replies[0].body == replies[1].body == replies[2].body


def test_strangers_and_partners_get_no_explanation(server, partner):
    for client, code in ((server[None], "UNAUTHENTICATED"), (partner.graphql, "FORBIDDEN")):
        reply = client.send(ASK, {"field": "sites"})
        assert (reply.data, reply.codes) == ({"accessExplain": None}, [code])


@pytest.mark.parametrize(
    "asker",
    [
        "support",
        "north-admin",
        "reb-member",
        "south-coordinator",
        "researcher",
        "participant2",
        "volunteer",
    ],
)
def test_a_hidden_object_is_explained_exactly_as_a_missing_one(server, asker):
    user = server.user_id("participant")
    hidden = {"user": user, "membership": user}
    [hidden["consent"]] = ids_in(server, "SELECT id FROM consents WHERE user_id = $1", user)
    hidden["field worker"] = manager = server.user_id("manager")
    held = "SELECT id FROM interviews WHERE interviewer_id = $1"
    hidden["interview"] = ids_in(server, held, manager)[0]
    if asker != "researcher":
        hidden["participant"] = server.participant_id("participant")
        [hidden["response"]] = ids_in(server, "SELECT id FROM responses WHERE user_id = $1", user)
    if asker in ("south-coordinator", "researcher", "participant2"):
        [hidden["study"]] = ids_in(server, "SELECT id FROM studies")
        [hidden["QuickSTART study"]] = ids_in(server, "SELECT id FROM quick_starts")
        pending = "SELECT id FROM moderation_requests WHERE status = 'pending'"
        hidden["request"] = ids_in(server, pending)[0]
    # A user's id is tried on every other kind too, in case it is taken to mean their objects.
    questions = [
        (field.coordinate, id)
        for field in schema.guarded_fields.values()
        if field.kind
        for id in sorted({hidden.get(field.kind.name, user), user})
    ]
    assert len(questions) > 80
    missing = [(field, MISSING) for field, _ in questions]
    assert explanations(server[asker], questions) == explanations(server[asker], missing)


def test_no_explanation_tells_support_that_a_member_of_staff_takes_part(server):
    plain, enrolled = (server.add_user(x, "INSTITUTION admin north") for x in ("plain", "enrolled"))
    server["enrolled"].mutate("participantJoin")
    fields = [
        x.coordinate for x in schema.guarded_fields.values() if x.kind and x.kind.name == "user"
    ]
    of_plain, of_enrolled = (
        explanations(server["support"], [(field, id) for field in fields])
        for id in (plain, enrolled)
    )
    assert of_plain == of_enrolled
    answer = explanation(server["admin"], "passwordUpdate", enrolled, server.user_id("support"))
    assert (answer["isAllowed"], answer["blockedBy"]) == (True, [])


def test_only_a_system_admin_learns_that_an_applicant_takes_part(server):
    client, user_id = server.register("applying"), server.user_id("applying")
    client.mutate("membershipRequest", userId=user_id, input=place("north", "a@example.org"))

    assert explanation(server["support"], "passwordUpdate", user_id)["isAllowed"]
    answer = explanation(server["admin"], "passwordUpdate", user_id, server.user_id("support"))
    assert (answer["isAllowed"], answer["blockedBy"]) == (False, ["NOT_A_PARTICIPANT"])


def test_questions_about_participants_are_audited(server):
    user, participant = server.user_id("participant2"), server.participant_id("participant2")
    server.add_user("asker", "SYSTEM admin")
    explanation(server["asker"], "participants", participant)
    explanation(server["asker"], "participants", user_id=user)
    explanation(server["asker"], "consentCapture", user)
    explanation(server["asker"], "users", server.user_id("support"))
    entries = server.sql(
        "SELECT object_ids FROM audit_entries WHERE action = 'access.explain' AND actor_id = $1"
        " ORDER BY id",
        server.user_id("asker"),
    )
    assert [entry["object_ids"] for entry in entries] == [[participant], [user], [user]]


def test_somebody_with_very_many_privileges_gets_an_explanation(server):
    server.sql(
        "INSERT INTO privileges (user_id, scope, role, target_id) "
        "SELECT $1, 'institution', 'admin', gen_random_uuid() FROM generate_series(1, 850)",
        server.add_user("busy", "INSTITUTION admin south"),
    )
    answer = explanation(server["busy"], "user", server.user_id("south-admin"))
    assert matched(answer)["INSTITUTION admin"] == ["South Clinic"]


@pytest.mark.parametrize(
    ("field", "advice"),
    [("User.emial", "Did you mean `User.email`?"), ("", "Name one as"), ("x" * 50_000, "Name one")],
    ids=["misspelt", "empty", "long"],
)
def test_an_unknown_field_is_refused_with_advice(server, field, advice):
    reply = server["participant"].send(ASK, {"field": field})
    assert (reply.data, reply.codes) == ({"accessExplain": None}, ["BAD_USER_INPUT"])
    assert advice in reply.errors[0]["message"]


def test_a_system_admin_is_told_of_an_unknown_user(server):
    reply = server["admin"].send(ASK, {"field": "users", "userId": MISSING})
    assert (reply.data, reply.codes) == ({"accessExplain": None}, ["BAD_USER_INPUT"])
    assert "userId" in reply.errors[0]["message"]
