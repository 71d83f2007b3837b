from functools import partial
from uuid import UUID

import pytest

from cohortgate.core.errors import Rejected
from cohortgate.domain.responses.checking import Changes
from cohortgate.domain.responses.saving import Attribution, save_answers
from tests.accounts.steps import at_once
from tests.harness.postgres import command
from tests.harness.server import wait_for
from tests.responses.answering import NAPS, SIDE
from tests.responses.revisions import lifetimes_of, revisions_of
from tests.surveys.building import create_survey, item

WAKES = {"key": "wakes", "textValue": "Twice"}


def own(count, username="mira"):
    return [(number, username, "participant", None) for number in range(1, count + 1)]


def test_each_save_is_a_revision_that_its_answers_name(server, form):
    url = server.settings.direct_url
    id = form.save(NAPS, WAKES, inProgress=True)["id"]
    form.save(NAPS, SIDE, WAKES | {"textValue": "Once"})
    form.save()
    form.save({"key": "wakes"})

    assert revisions_of(url, id) == own(4)
    assert lifetimes_of(url, id) == [
        *(("naps", 1, None), ("side", 2, None), ("wakes", 1, 2), ("wakes", 2, 4))
    ]
    timed = """SELECT answered_at = created_at AS same FROM answers
        JOIN revisions USING (response_id) WHERE response_id = $1 AND number = revision"""
    assert server.sql(timed, id) == [{"same": True}] * 4


def test_a_revision_costs_no_statement_of_its_own(server, form):
    with server.statements() as seen:
        form.save(NAPS, SIDE)
        form.save(WAKES)

    first, second = (text for text in seen if "revisions" in text)
    assert "INSERT INTO responses" in first and "UPDATE responses" in second


def test_saves_at_once_are_numbered_without_gaps_and_retries_and_refusals_not_at_all(server, form):
    saves = [partial(form.save, NAPS, SIDE, idempotencyKey=f"at once {n % 4}") for n in range(8)]

    [id] = {response["id"] for response in at_once(saves)}
    assert form.refused({"key": "naps"})
    form.save()

    assert revisions_of(server.settings.direct_url, id) == own(5)


def test_the_database_refuses_the_second_of_two_saves_that_take_one_number(server, form):
    id = form.save(NAPS, SIDE)["id"]
    by = Attribution.own(UUID(server.user_id("mira")))
    changes = Changes(UUID(form.survey["id"]), UUID(id))
    waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND "
    saved = []

    async def first(context):
        saved.append(await save_answers(context, by, changes))
        wait_for(lambda: server.sql(waiting + "wait_event = 'transactionid'"))

    def second():
        wait_for(lambda: saved)
        with pytest.raises(Rejected) as refusal:
            command(server.settings, lambda context: save_answers(context, by, changes))
        return [error.code.name for error in refusal.value.errors]

    assert at_once([partial(command, server.settings, first), second]) == [None, ["CONFLICT"]]
    assert revisions_of(server.settings.direct_url, id) == own(2)


def test_registration_the_profile_and_fhir_revise_one_response(empty):
    survey = create_survey(empty["admin"], item("naps"))
    empty["admin"].mutate("profileSurveySet", id=survey["id"])
    noor = empty.register("noor", answers=[NAPS])
    noor.mutate("profileUpdate", input={"answers": [NAPS | {"boolValue": False}]})
    resource = {"resourceType": "QuestionnaireResponse", "status": "completed"}
    noor.mutate("questionnaireResponseSubmit", surveyId=survey["id"], resource=resource)

    [response] = empty.sql("SELECT id FROM responses")
    url = empty.settings.direct_url
    assert revisions_of(url, response["id"]) == own(3, "noor")
    assert lifetimes_of(url, response["id"]) == [("naps", 1, 2), ("naps", 2, 3)]
