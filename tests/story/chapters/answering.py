"""The participants read the hearing survey and answer it."""

from tests.story.chapters.setting_up import META
from tests.story.steps import answers_in, column, refusal, run

WRENS_ANSWERS = {
    "worry": "Missing the doorbell",
    "ringing": False,
    "volume": "high",
    "noise": {"work": True, "gigs": True, "else": "The belfry"},
}


def submit(story, client, *answers, **options):
    """Gives the response as it is read afterwards."""
    run(client, "SubmitAnswers", surveyId=story.survey_id, answers=answers, **options)
    return run(client, "MyResponse", surveyId=story.survey_id)["myResponse"]


def _refused(story, client, *answers):
    return refusal(story.server, client, "SubmitAnswers", surveyId=story.survey_id, answers=answers)


def _statuses(client):
    return {survey["name"]: survey["myStatus"] for survey in run(client, "MySurveys")["nodes"]}


def everybody_reads_what_is_theirs_to_read(story):
    bank = run(story.admin, "Questions")
    assert bank["totalCount"] == 9
    assert bank["nodes"][:4] == list(story.bank.values())
    one = run(story.admin, "Question", id=story.bank["ringing"]["id"])
    assert (one["type"], one["text"]) == ("BOOL", "Do your ears ring?")
    assert refusal(story.server, story.wren, "Questions") == ["FORBIDDEN"]
    assert refusal(story.server, story.visitor, "Surveys") == ["UNAUTHENTICATED"]
    assert column(run(story.wren, "Surveys"), "name") == ["Hearing", "About you"]

    survey = run(story.wren, "Survey", id=story.survey_id)

    assert survey["meta"] == META
    assert [(item["key"], item["name"], item["parent"]) for item in survey["items"]] == [
        ("ears", "Your ears", None),
        ("worry", None, {"key": "ears"}),
        ("ringing", None, {"key": "ears"}),
        ("around", "Around you", None),
        ("volume", None, {"key": "around"}),
        ("noise", None, {"key": "around"}),
    ]
    assert survey["items"][-1]["question"] == story.bank["noise"]


def the_participant_answers(story):
    assert _statuses(story.wren) == {"Hearing": "NEW", "About you": "COMPLETED"}
    assert _refused(
        story,
        story.wren,
        {"key": "ringing", "textValue": "Sometimes"},
        {"key": "volume", "choiceId": story.bank["ear"]["choices"][0]["id"]},
    ) == ["INVALID input.answers.0.textValue", "NOT_FOUND input.answers.1.choiceId"]
    places = [
        {"code": "work", "boolValue": True},
        {"code": "gigs"},
        {"code": "else", "textValue": "The belfry"},
    ]

    response = submit(
        story,
        story.wren,
        {"key": "worry", "textValue": "Missing the doorbell"},
        {"key": "ringing", "boolValue": False},
        {"key": "volume", "choiceCode": "high"},
        {"key": "noise", "choices": places},
    )

    assert answers_in(response) == WRENS_ANSWERS
    assert column(response["answers"], "language") == ["en"] * 4
    assert _statuses(story.wren) == {"Hearing": "COMPLETED", "About you": "COMPLETED"}


def the_participant_reopens_her_response(story):
    response = submit(story, story.wren, {"key": "ringing", "boolValue": True}, inProgress=True)

    assert answers_in(response) == WRENS_ANSWERS | {"ringing": True}
    assert _statuses(story.wren) == {"Hearing": "IN_PROGRESS", "About you": "COMPLETED"}

    response = submit(story, story.wren, {"key": "noise", "choices": [{"code": "work"}]})

    assert response["status"] == "COMPLETED"
    assert answers_in(response) == WRENS_ANSWERS | {"ringing": True, "noise": {"work": True}}
    history = run(story.wren, "AnswerHistory", responseId=response["id"])["answerHistory"]
    assert sorted(column(history, "key")) == ["noise", "ringing"]


def the_other_participant_answers_in_two_sittings(story):
    first = {"key": "ringing", "boolValue": True}
    assert _refused(story, story.otto, first) == ["REQUIRED input.answers"]
    assert submit(story, story.otto, first, inProgress=True)["status"] == "IN_PROGRESS"

    response = submit(story, story.otto, {"key": "volume", "choiceCode": "low"})

    assert answers_in(response) == {"ringing": True, "volume": "low"}
    assert _statuses(story.otto) == {"Hearing": "COMPLETED", "About you": "NEW"}


def answers_stay_with_their_version(story):
    shorter = {"name": "Hearing, in brief", "items": story.items[:1]}

    run(story.admin, "ReplaceSurvey", id=story.survey_id, input=shorter)

    assert _statuses(story.wren) == {"About you": "COMPLETED", "Hearing, in brief": "NEW"}
    old = run(story.wren, "MyResponse", surveyId=story.survey_id)["myResponse"]
    assert answers_in(old)["volume"] == "high"
    assert _refused(story, story.wren) == ["OUTDATED input.surveyId"]
