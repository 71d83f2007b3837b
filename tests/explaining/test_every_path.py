"""No path through the schema tells anybody more of a person than the policy gives them."""

import re

import graphql
import pytest

from cohortgate.api.common import Personal
from cohortgate.api.execution.declarations import STRAWBERRY_DEFINITION
from cohortgate.ops.demo.accounts import ACCOUNTS
from cohortgate.ops.demo.content import CONSENT_DOCUMENT_ID, CONSENT_TYPE_ID, SURVEY_ID
from tests.explaining.asking import ids_in
from tests.explaining.field import add_field_study, field_secrets
from tests.explaining.walking import SCHEMA, Arguments, Walk
from tests.harness.partner import SYSTEM
from tests.harness.receiver import Receiver

WORDS = {
    "code": "es",
    "field": "participants",
    "consentType": "research",
    "system": SYSTEM,
    "value": "MRN-4471",
    "outcome": "alone",
}
PERSONAL = {
    name
    for name, kind in SCHEMA.type_map.items()
    if (declared := kind.extensions.get(STRAWBERRY_DEFINITION))
    and graphql.is_object_type(kind)
    and issubclass(declared.origin, Personal)
}
FILES = {
    name
    for name, field in SCHEMA.query_type.fields.items()
    if graphql.get_named_type(field.type).name == "Download"
}

NORTH = ("participant", "participant2", "leaver", "nurse", "patient")
FIELD = ("volunteer", "manager", "volunteer's respondent", "manager's respondent")
PSEUDONYM = ("participant id", "study id")
# Whose secrets each caller gets: all of them, or those named. Anybody else gets none.
GIVEN = {
    "admin": dict.fromkeys((*NORTH, "southerner", *FIELD)),
    "north-coordinator": dict.fromkeys(NORTH),
    "south-coordinator": {"southerner": None},
    "researcher": dict.fromkeys(("participant", "participant2", "nurse", "southerner"), PSEUDONYM),
    "participant": {"participant": None},
    "participant2": {"participant2": None},
    "volunteer": dict.fromkeys(("volunteer", "volunteer's respondent")),
    "manager": dict.fromkeys(FIELD),
    "partner": {"patient": ("partner's id",)},
}
# After a withdrawal, only the participant reads their answers.
WITHHELD = {("leaver", "answer")}


def answer(client, town):
    answers = [
        {"key": "general_health", "choiceCode": "good"},
        {"key": "smokes", "boolValue": False},
        {"key": "town", "textValue": town},
    ]
    client.mutate("answersSubmit", input={"surveyId": SURVEY_ID, "answers": answers})


@pytest.fixture(scope="module")
def study(server):
    return add_field_study(server)


@pytest.fixture(scope="module")
def secrets(server, partner, study):
    """Each text that must not get out, by whose it is and what it is."""
    towns = {"southerner": "Southwick", "leaver": "Leavesden", "nurse": "Wardour"}
    for name in towns:
        server.register(
            name,
            firstName=f"{name}first",
            lastName=f"{name}last",
            siteId=server.institution_id("south" if name == "southerner" else "north"),
            consentDocumentIds=[CONSENT_DOCUMENT_ID],
        )
    towns |= {"participant": "Piaville", "participant2": "Pauloton"}
    for name, town in towns.items():
        answer(server[name], f"Old {town}")
        answer(server[name], town)
    with Receiver() as receiver:
        hook = server["admin"].mutate(
            "webhookCreate", "webhook { id }", input={"url": receiver.url}
        )
        server["leaver"].mutate("consentWithdraw", consentTypeId=CONSENT_TYPE_ID)
        server.finish_jobs()
        server.sql("UPDATE webhooks SET is_disabled = true WHERE id = $1", hook["webhook"]["id"])
    # Choosing to be public means nothing for somebody who is only a participant.
    server.sql("UPDATE users SET privacy = 'public' WHERE username = 'participant'")
    staff = {"scope": "INSTITUTION", "role": "admin", "targetId": server.institution_id("north")}
    server["admin"].mutate("privilegeGrant", userId=server.user_id("nurse"), input=staff)
    server["north-coordinator"].mutate("participantEnroll", userId=server.user_id("admin"))
    # So that the admin has a reader too.
    server.add_user("auditor", "SYSTEM admin")
    search = "query ($id: UUID) { auditEntries(filter: {subjectId: $id}) { totalCount } }"
    server["auditor"].query(search, id=server.user_id("admin"))

    found = {(name, "answer"): town for name, town in towns.items()}
    found["patient", "partner's id"] = WORDS["value"]
    people = "SELECT u.*, e.id AS enrollment, study_id FROM users u JOIN enrollments e"
    for row in server.sql(f"{people} ON e.user_id = u.id"):
        facts = {"participant id": row["enrollment"], "study id": row["study_id"]}
        # The nurse is in the directory, so the secret is only that they take part.
        if row["username"] != "nurse":
            facts |= {"user id": row["id"], "address": row["email"]}
            facts |= {"first name": row["first_name"], "last name": row["last_name"]}
        name = row["username"] or "patient"
        found |= {(name, what): str(text) for what, text in facts.items() if text}
    return found | field_secrets(server, study)


@pytest.fixture(scope="module")
def survey(server, secrets, study):
    """The admin's walk, which finds the ids that everybody then tries."""
    ids = {"Survey": [str(SURVEY_ID)], "FieldStudy": [study.id], "Interview": study.interviews[:1]}
    return Walk(server["admin"], Arguments(ids, WORDS)).read()


def told(walk, secrets):
    text = "\n".join(set(walk.text.lower().splitlines()))
    return {
        key
        for key, secret in secrets.items()
        if re.search(rf"\b{re.escape(secret.lower())}\b", text)
    }


def given(caller, secrets):
    rights = GIVEN.get(caller, {})
    return {
        (name, what)
        for name, what in secrets.keys() - WITHHELD
        if name in rights and (rights[name] is None or what in rights[name])
    }


def client_of(server, partner, caller):
    return partner.graphql if caller == "partner" else server[caller]


@pytest.mark.parametrize("caller", [*(each.username for each in ACCOUNTS), "partner", None])
def test_a_caller_finds_all_that_is_theirs_to_see_and_nothing_else(
    server, partner, secrets, survey, study, caller
):
    ids = {kind: found - {None} for kind, found in survey.ids.items()}
    ids["Document"] = ids["UserDocument"]
    # Each of the demo's would cost a PDF. They are still met in lists.
    ids["Interview"], ids["FieldStudy"] = study.interviews, [study.id]
    ids["Response"] |= {study.interviews[0]}
    ids["Survey"] = [str(SURVEY_ID), study.survey_id]
    ids["FieldWorker"] |= {server.user_id("participant")}
    aims = [server.user_id("participant"), server.participant_id("participant")]
    words = WORDS | {"referralCode.code": study.used_coupon}
    walk = Walk(client_of(server, partner, caller), Arguments(ids, words, aims))
    assert told(walk.read(), secrets) == given(caller, secrets)
    if caller == "admin":
        # The demo's only document is a number.
        assert FILES - walk.files == {"userDocumentDownload"}


def test_the_walk_meets_every_type_that_is_about_a_person(survey):
    assert {"User", "Participant", "Response", "Consent", "Interview", "FieldWorker"} < PERSONAL
    assert PERSONAL - survey.types == set(), "Give the demo, or `secrets`, one of each."


@pytest.mark.parametrize(
    "caller",
    ["support", "north-admin", "south-coordinator", "manager", "partner"],
)
def test_no_mutation_that_is_aimed_at_a_participant_tells_of_them(server, partner, secrets, caller):
    user = server.user_id("participant")
    aims = [user, server.participant_id("participant")]
    aims += ids_in(server, "SELECT id FROM consents WHERE user_id = $1", user)
    ids = {"User": [user], "Institution": [server.institution_id("north")]}
    arguments = Arguments(ids, WORDS, aims)
    aimed = [
        name
        for name, field in SCHEMA.mutation_type.fields.items()
        if any(aim in call for call in arguments.calls(name, field) for aim in aims)
    ]
    assert {"userUpdate", "participantErase", "consentRevoke", "fieldWorkerUpdate"} < set(aimed)
    client = client_of(server, partner, caller)
    with server.unchanged():
        walk = Walk(client, arguments).write(aimed)
    assert told(walk, secrets) == set()
