import pytest

from tests.responses.answering import NAPS, PROGRESS, Form, places
from tests.surveys.building import (
    BOOL,
    CHOICES,
    TEXT,
    asking,
    create_survey,
    display,
    item,
    section,
    when,
)

NO_NAPS = NAPS | {"boolValue": False}
LONG, SHORT = ({"key": "minutes", "numberValue": number} for number in (90, 20))
WHY = {"key": "why", "textValue": "Night shifts"}
VALUE = "key boolValue numberValue textValue"


@pytest.fixture
def form(server):
    """`why` stands before the question that it depends on."""
    survey = create_survey(
        server["admin"],
        item("naps", required=True),
        item("why", TEXT, required=True) | when("minutes", "GREATER", "60"),
        section("by_day", "By day", item("minutes", asking("INTEGER"), required=True))
        | when("naps"),
        display("thanks") | when("naps", "NOT_EQUALS"),
    )
    return Form(server, "mira", survey)


def test_a_hidden_question_is_not_required(form):
    assert form.save(NO_NAPS)["status"] == "COMPLETED"
    assert (form.progress("shown"), form.progress("openRequired")) == (["naps", "thanks"], [])


def test_a_question_is_required_once_it_is_shown(form):
    assert form.refused(NAPS) == ["REQUIRED input.answers"]
    assert form.refused(NAPS, LONG) == ["REQUIRED input.answers"]
    assert form.save(WHY, LONG, NAPS)["status"] == "COMPLETED"


def test_a_hidden_question_cannot_be_answered_but_can_be_sent_empty(form):
    assert form.refused(NO_NAPS, LONG, WHY) == [
        "NOT_SHOWN input.answers.1",
        "NOT_SHOWN input.answers.2",
    ]
    assert form.refused(SHORT, inProgress=True) == ["NOT_SHOWN input.answers.0"]

    form.save(NO_NAPS, {"key": "minutes"})
    assert form.answers(VALUE) == [NO_NAPS]


def test_conditions_see_earlier_saves_and_progress_follows_each(form):
    steps = [
        ([], ["naps", "thanks"], ["naps"]),
        ([NAPS], ["naps", "by_day", "minutes"], ["minutes"]),
        ([LONG], ["naps", "why", "by_day", "minutes"], ["why"]),
        ([WHY], ["naps", "why", "by_day", "minutes"], []),
    ]
    for answers, shown, still_open in steps:
        form.save(*answers, inProgress=True)
        assert (form.progress("shown"), form.progress("openRequired")) == (shown, still_open)

    assert form.save()["status"] == "COMPLETED"


def test_hiding_clears_the_answers_in_cascade_and_keeps_their_history(form):
    form.save(NAPS, LONG, WHY)

    form.save(NO_NAPS)

    assert form.answers(VALUE) == [NO_NAPS]
    assert sorted(form.history(VALUE), key=lambda answer: answer["key"]) == [LONG, NAPS, WHY]


def test_a_cleared_answer_does_not_come_back_when_its_question_does(form):
    form.save(NAPS, LONG, WHY)
    form.save(SHORT)

    assert form.refused(LONG) == ["REQUIRED input.answers"]
    assert form.save(LONG, inProgress=True)["status"] == "IN_PROGRESS"
    assert (form.answers(VALUE), form.progress("openRequired")) == ([NAPS, LONG], ["why"])


def test_a_refused_value_brings_no_errors_about_what_it_would_have_shown(form):
    assert form.refused({"key": "naps", "textValue": "Yes"}, LONG) == [
        "INVALID input.answers.0.textValue"
    ]


def test_follow_ups_wait_for_an_answer_and_their_display_text_does_not(server):
    under = [display("hint"), item("why", TEXT, required=True)]
    survey = create_survey(server["admin"], item("drinks", CHOICES) | {"followUps": under})
    form = Form(server, "mira", survey)
    nothing, tea = ({"key": "drinks", "choices": x} for x in ([], [{"code": "tea"}]))

    assert form.refused(nothing, WHY) == ["NOT_SHOWN input.answers.1"]
    assert form.refused(tea) == ["REQUIRED input.answers"]
    form.save(tea, WHY)
    assert form.progress("shown") == ["drinks", "hint", "why"]

    form.save({"key": "drinks"})
    assert (form.answers(), form.progress("shown")) == ([], ["drinks", "hint"])


def test_registration_and_the_profile_follow_the_conditions(server, form):
    server["admin"].mutate("profileSurveySet", id=form.survey["id"])
    client = server.register("noor", answers=[NAPS, SHORT])

    client.mutate("profileUpdate", input={"answers": [NO_NAPS]})

    server["admin"].mutate("profileSurveyClear")
    assert Form(server, "noor", form.survey).answers(VALUE) == [NO_NAPS]


def test_progress_tells_a_researcher_nothing_of_an_identifying_answer(server):
    server.add_user("researcher", "REGISTRY researcher")
    survey = create_survey(
        server["admin"],
        item("naps", BOOL | {"isIdentifying": True}) | {"followUps": [item("daily")]},
        section("by_day", "By day", item("long", required=True)) | when("naps"),
        item("snores", required=True),
        display("thanks") | when("snores", "NOT_EQUALS"),
    )
    form = Form(server, "mira", survey)
    query = f"query ($id: UUID!) {{ response(id: $id) {{ {PROGRESS} }} }}"

    for answers in ([], [NAPS], [NO_NAPS]):
        response_id = form.save(*answers, inProgress=True)["id"]
        told = server["researcher"].query(query, id=response_id)["response"]
        assert places(told, "shown") == ["snores", "thanks"]
        assert places(told, "openRequired") == ["snores"]

    told = server["admin"].query(query, id=response_id)["response"]
    assert places(told, "shown") == ["naps", "daily", "snores", "thanks"]
