"""Interviews are not participants' responses, and field workers are not staff."""

import pytest

from tests.access import cast
from tests.access.case import mutation_text
from tests.access.field_team import ITEMS, hold_interview
from tests.access.world import identified

FORMATS = ("WIDE", "LONG", "FHIR")


@pytest.fixture
def both(world):
    """One survey that the subject has answered, and that the volunteer has used in the field."""
    ids = {"both": world.create("survey", name="Both", items=ITEMS, consentTypeIds=[])}
    ids["its_study"] = world.create(
        "fieldStudy", name="Both", surveyId=ids["both"], networkSizeKey="knows"
    )
    ids["answered"] = world.answer(
        "subject", ids["both"], {"key": "spot", "textValue": "Larkspur Lane"}
    )
    ids["held"], _ = hold_interview(
        world, "volunteer", "On the pier", fieldStudyId=ids["its_study"], inProgress=True
    )
    return ids


def test_no_path_to_responses_gives_an_interview(world, both):
    paths = """{
      response(id: $held) { id }
      responses(filter: {surveyId: $both}) { totalCount nodes { id } }
      participant(id: $held) { id }
      participants { totalCount }
      surveySummary(surveyId: $both) { responseCount questions { answerCount } }
    }"""
    for caller in ("admin", "doctor-everywhere"):
        assert world.send(caller, paths, **both).body["data"] == {
            "response": None,
            "responses": {"totalCount": 1, "nodes": [{"id": both["answered"]}]},
            "participant": None,
            "participants": {"totalCount": 3},
            "surveySummary": {
                "responseCount": 1,
                "questions": [{"answerCount": count} for count in (0, 0, 1)],
            },
        }
    own = "{ survey(id: $both) { myStatus myResponses { totalCount } } }"
    assert world.read("volunteer", own, **both) == {
        "myStatus": "NEW",
        "myResponses": {"totalCount": 0},
    }


def test_each_export_of_a_shared_survey_holds_its_own_side_only(world, both):
    for format in FORMATS:
        call = f"responsesExport(surveyId: $both, format: {format})"
        answers = world.download("admin", call, **both).text
        call = f"fieldStudyExport(id: $its_study, format: {format})"
        interviews = world.download("manager", call, **both).text

        assert ("Larkspur Lane" in answers, "On the pier" in answers) == (True, False)
        assert "On the pier" in interviews
        assert identified(world, interviews) == set()
        assert both["answered"] not in interviews
        assert world.user_id("volunteer") not in interviews


@pytest.mark.parametrize("caller", ["admin", "field-admin"])
def test_a_participants_response_is_no_interview(world, both, caller):
    save = "interviewSave(input: {id: $answered, fieldStudyId: $its_study, responses: {}%s})"
    calls = (save % "", save % ", revision: 1", "interviewRedact(id: $answered)")

    assert world.read(caller, "{ interview(id: $answered) { responses } }", **both) is None
    with world.server.unchanged():
        replies = [world.send(caller, mutation_text(call), **both) for call in calls]
    for reply in replies:
        [payload] = reply.data.values()
        assert reply.codes == ["FORBIDDEN"] or payload["userErrors"], reply.body


def test_a_participant_cannot_answer_into_an_interview(world, both):
    answers = [{"key": "spot", "textValue": "Elsewhere"}]
    submission = {"surveyId": both["both"], "responseId": both["held"], "answers": answers}

    with world.server.unchanged():
        errors = world["subject"].user_errors("answersSubmit", input=submission)

    assert errors == ["NOT_FOUND input.responseId"]


@pytest.mark.parametrize("caller", ["admin", "support", "member-here"])
def test_the_directory_finds_no_field_worker(shared_world, caller):
    world = shared_world
    found = world.send(
        caller, "{ user(id: $field_admin) { id } users(first: 100) { nodes { id } } }"
    )

    assert (found.errors, found.data["user"]) == ([], None)
    assert world.ids["employee"] in found.http.text
    assert [name for name in cast.WORKERS if world.user_id(name) in found.http.text] == []


@pytest.mark.parametrize("worker", ["field_admin", "pending_worker"])
def test_the_help_desk_cannot_enter_a_workers_account_even_if_they_are_staff(world, worker):
    change = mutation_text(f'passwordUpdate(userId: ${worker}, newPassword: "a brand new one")')
    with world.server.unchanged():
        assert world.read("support", change)["userErrors"][0]["code"] == "NOT_FOUND"

    staff = {"scope": "COMMITTEE", "role": "member", "targetId": world.ids["board"]}
    world["admin"].mutate("privilegeGrant", userId=world.ids[worker], input=staff)

    with world.server.unchanged():
        assert world.send("support", change).codes == ["FORBIDDEN"]


def test_not_even_a_system_admin_gives_or_takes_a_field_privilege_outside_the_ranks(world):
    grant = 'privilegeGrant(userId: $employee, input: {scope: FIELD, role: "viewSurvey"})'
    held = world.privilege_id("manager")

    with world.server.unchanged():
        for call in (grant, "privilegeRevoke(id: $held)"):
            assert world.send("admin", mutation_text(call), held=held).codes == ["FORBIDDEN"]


def test_a_rejected_worker_loses_their_own_interviews_with_the_next_request(world):
    own = "{ interview(id: $interview) { responses } }"
    assert world.read("volunteer", own)["responses"]["spot"] == "Under the viaduct"

    world["manager"].mutate("fieldWorkerReview", id=world.ids["volunteer"], approval="REJECTED")

    reply = world.send("volunteer", own)
    assert (reply.data, reply.codes) == ({"interview": None}, ["FORBIDDEN"])
