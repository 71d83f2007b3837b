"""Surveys that are filled in many times, and those that are kept for interviews."""

from functools import partial

import pytest

from tests.accounts.steps import at_once
from tests.responses.answering import NAPS, Form
from tests.surveys.building import UNKNOWN_ID, create_survey, item, refusal, survey_input

NO_NAPS = NAPS | {"boolValue": False}


def new_form(server, **members):
    return Form(
        server, "mira", create_survey(server["admin"], item("naps", required=True), **members)
    )


@pytest.fixture
def diary(server):
    return new_form(server, isRepeatable=True)


def entries(form):
    listed = form.read("myResponses { totalCount nodes { number answers { boolValue } } }")
    nodes = listed["myResponses"]["nodes"]
    assert listed["myResponses"]["totalCount"] == len(nodes)
    return [(node["number"], *(x["boolValue"] for x in node["answers"])) for node in nodes]


def test_a_save_continues_the_latest_response_until_that_is_completed(diary):
    first = diary.save(NO_NAPS, inProgress=True)
    assert diary.save(NAPS)["id"] == first["id"]
    assert diary.refused() == ["REQUIRED input.answers"]

    second = diary.save(NO_NAPS, inProgress=True)

    assert entries(diary) == [(2, False), (1, True)]
    assert diary.read("myStatus myResponse { id }") == {
        "myStatus": "IN_PROGRESS",
        "myResponse": {"id": second["id"]},
    }


def test_an_earlier_response_is_changed_by_its_id(diary):
    first = diary.save(NAPS)
    diary.save(NAPS)

    assert diary.save(NO_NAPS, responseId=first["id"])["id"] == first["id"]
    assert entries(diary) == [(2, True), (1, False)]


def test_a_survey_that_is_not_repeatable_keeps_one_response(server):
    form = new_form(server)

    form.save(NO_NAPS, responseId=form.save(NAPS)["id"])
    form.save(NAPS)

    assert entries(form) == [(1, True)]


def test_the_id_of_somebody_elses_response_or_another_surveys_is_not_found(server, diary):
    server.register("noor")
    theirs = Form(server, "noor", diary.survey).save(NAPS)["id"]

    for response_id in (theirs, new_form(server).save(NAPS)["id"], UNKNOWN_ID):
        assert diary.refused(NO_NAPS, responseId=response_id) == ["NOT_FOUND input.responseId"]
    assert entries(diary) == []
    assert entries(Form(server, "admin", diary.survey)) == []


def test_entries_at_the_same_moment_are_numbered_apart_and_retries_add_none(diary):
    at_once([partial(diary.save, NAPS, idempotencyKey=f"day {n % 3}") for n in range(6)])

    assert entries(diary) == [(3, True), (2, True), (1, True)]


def test_a_survey_for_interviews_is_listed_apart_and_takes_no_participants_answers(server):
    def listed():
        lists = server["mira"].query(
            """{ usual: surveys(first: 100) { nodes { id } }
                 kept: surveys(isForInterviews: true) { nodes { id } } }"""
        )
        return [{node["id"] for node in lists[name]["nodes"]} for name in ("usual", "kept")]

    _, kept_before = listed()
    ordinary, form = new_form(server), new_form(server, isForInterviews=True)
    usual, kept = listed()

    assert kept == kept_before | {form.survey["id"]}
    assert ordinary.survey["id"] in usual
    assert usual.isdisjoint(kept)
    assert form.refused(NAPS) == ["CONFLICT input.surveyId"]
    assert refusal(server, "admin", "profileSurveySet", id=form.survey["id"]) == ["CONFLICT"]
    both = survey_input(isForInterviews=True, isProfile=True)
    assert refusal(server, "admin", "surveyCreate", input=both) == ["CONFLICT"]


@pytest.mark.parametrize("flag", ["isRepeatable", "isForInterviews"])
def test_the_kind_changes_in_a_draft_only(server, flag):
    admin = server["admin"]
    survey_id = create_survey(admin, isDraft=True)["id"]

    changed = admin.mutate("surveyUpdate", f"survey {{ {flag} }}", id=survey_id, **{flag: True})
    admin.mutate("surveyPublish", id=survey_id)

    assert changed["survey"] == {flag: True}
    assert refusal(server, "admin", "surveyUpdate", id=survey_id, **{flag: False}) == [
        f"CONFLICT {flag}"
    ]
