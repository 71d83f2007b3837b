import time
from datetime import UTC, datetime, timedelta, timezone
from urllib.parse import urlsplit

import pytest

from tests.harness.postgres import sql
from tests.responses.answering import NAPS, SIDE, VALUE, Form, without_nulls
from tests.surveys.building import (
    UNKNOWN_ID,
    create_survey,
    item,
    open_registry,
    question_of,
    replace_survey,
)

LANGUAGES = "key language"


def wakes(text):
    return {"key": "wakes", "textValue": text}


def test_a_response_goes_from_new_through_in_progress_to_completed(form):
    assert form.read("myStatus myResponse { id }") == {"myStatus": "NEW", "myResponse": None}

    started = form.save(NAPS, inProgress=True)
    assert (form.status(), started["completedAt"]) == ("IN_PROGRESS", None)
    assert form.refused() == ["REQUIRED input.answers"]

    completed = form.save(SIDE)
    assert (form.status(), completed["id"]) == ("COMPLETED", started["id"])
    assert completed["createdAt"] == started["createdAt"] < completed["completedAt"]
    assert form.answers() == [NAPS, SIDE]


def test_the_time_of_the_first_completion_outlasts_changes_and_reopening(form):
    completed, changed = form.save(NAPS, SIDE), form.save(wakes("Gulls"))
    reopened, again = form.save(inProgress=True), form.save()

    assert changed["completedAt"] == completed["completedAt"] < changed["updatedAt"]
    assert (reopened["status"], again["status"]) == ("IN_PROGRESS", "COMPLETED")
    assert reopened["completedAt"] == again["completedAt"] == completed["completedAt"]
    assert form.answers() == [wakes("Gulls"), NAPS, SIDE]


def test_each_participant_has_a_response_of_their_own(server, form):
    server.register("noor")
    other = Form(server, "noor", form.survey)
    form.save(NAPS, SIDE, idempotencyKey="shared")

    assert other.status() == "NEW"
    assert other.refused() == ["REQUIRED input.answers"] * 2
    other.save(wakes("Trains"), inProgress=True, idempotencyKey="shared")
    assert (form.answers(), other.answers()) == ([NAPS, SIDE], [wakes("Trains")])


def test_an_optional_answer_can_be_cleared_and_stays_in_the_history(form):
    form.save(wakes("Gulls"), NAPS, SIDE)
    form.save({"key": "wakes"}, {"key": "drinks", "choices": None})

    assert (form.answers(), form.history()) == ([NAPS, SIDE], [wakes("Gulls")])


@pytest.mark.parametrize("in_progress", [False, True])
def test_a_required_answer_cannot_be_cleared(form, in_progress):
    form.save(NAPS, SIDE, inProgress=in_progress)

    assert form.refused({"key": "naps"}, inProgress=in_progress) == ["REQUIRED input.answers.0"]


def test_the_history_is_newest_first_and_leaves_out_repeats(form):
    for text in ("Gulls", "Trains", "Trains", "Rain"):
        form.save(wakes(text), NAPS, SIDE)
    form.save(NAPS | {"boolValue": False})

    assert form.history(arguments='key: "wakes"') == [wakes("Trains"), wakes("Gulls")]
    assert form.answers(f"history {{ totalCount nodes {{ {VALUE} }} }}") == [
        {"history": {"totalCount": 2, "nodes": [wakes("Trains"), wakes("Gulls")]}},
        {"history": {"totalCount": 1, "nodes": [NAPS]}},
        {"history": {"totalCount": 0, "nodes": []}},
    ]
    rain = form.answers("answeredAt supersededAt")[0]
    trains, gulls = form.history("answeredAt supersededAt", 'key: "wakes"')
    assert gulls["answeredAt"] < gulls["supersededAt"] == trains["answeredAt"]
    assert rain == {"answeredAt": trains["supersededAt"]}


def test_the_language_that_the_client_names_is_recorded_on_each_answer_of_that_save(form):
    form.save(NAPS, SIDE, language="ES")
    form.save(wakes("Gulls"), SIDE, language="ja")

    assert [each["language"] for each in form.answers(LANGUAGES)] == ["ja", "es", "ja"]
    assert form.history(LANGUAGES) == [{"key": "side", "language": "es"}]


def test_otherwise_the_language_in_which_each_question_is_shown_is_recorded(server, form):
    naps_id = question_of(form.survey, "naps")["id"]
    server["admin"].mutate("questionTranslate", id=naps_id, language="fr", text="La sieste ?")
    browser = server.client(form.client.token, headers={"accept-language": "fr-CA, de;q=0.5"})

    browser.mutate("answersSubmit", input=form.submission(NAPS, SIDE))

    assert [each["language"] for each in form.answers(LANGUAGES)] == ["fr", "en"]


def test_answers_stay_with_the_version_that_they_were_given_to(server, form):
    form.save(NAPS, SIDE)
    same_question = item("naps", question_of(form.survey, "naps")["id"], required=True)
    new = Form(server, "mira", replace_survey(server["admin"], form.survey, same_question))

    assert form.refused(NAPS) == ["OUTDATED input.surveyId"]
    assert (new.status(), new.refused()) == ("NEW", ["REQUIRED input.answers"])
    new.save(NAPS | {"boolValue": False})
    assert (form.answers(), form.history()) == ([NAPS, SIDE], [])


def test_answers_can_still_be_read_once_their_survey_is_deleted(server, form):
    response_id = form.save(NAPS, SIDE)["id"]
    server["admin"].mutate("surveyDelete", id=form.survey["id"])

    query = (
        f"query ($id: UUID!) {{ response(id: $id) {{ survey {{ status }} answers {{{VALUE}}} }} }}"
    )
    assert without_nulls(form.client.query(query, id=response_id)["response"]) == {
        "survey": {"status": "DELETED"},
        "answers": [NAPS, SIDE],
    }
    assert form.refused(NAPS) == ["NOT_FOUND input.surveyId"]


def test_a_draft_looks_like_no_survey_at_all(server):
    for survey in (create_survey(server["admin"], isDraft=True), {"id": UNKNOWN_ID}):
        assert Form(server, "mira", survey).refused() == ["NOT_FOUND input.surveyId"]


def test_only_a_participant_can_answer(server, form):
    assert Form(server, "admin", form.survey).refused(NAPS, SIDE) == ["NOT_ENROLLED"]


@pytest.fixture
def far_from_utc(monkeypatch, postgres):
    """Moves this process west, and gives the URL of a database far to the east."""
    url = postgres.create("tables")
    sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} SET timezone = 'FAR-13:45'")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "FAR+9:30")
        time.tzset()
        yield url
    time.tzset()
    postgres.drop(url)


def test_a_server_and_a_database_that_are_not_on_utc_give_the_same_instants(far_from_utc, launch):
    server = open_registry(launch, database_url=far_from_utc)
    mira, before = server.register("mira"), datetime.now(UTC)
    form = Form(server, "mira", create_survey(server["admin"], item("naps")))
    saved = form.save(NAPS)
    after = datetime.now(UTC)

    stamps = [saved[name] for name in ("createdAt", "updatedAt", "completedAt")]
    for stamp in (*stamps, form.survey["publishedAt"], form.answers("answeredAt")[0]["answeredAt"]):
        assert stamp.endswith("+00:00")
        assert before <= datetime.fromisoformat(stamp) <= after
    since = "query ($at: DateTime) { responses(filter: {updatedSince: $at}) { totalCount } }"
    for instant, count in ((before, 1), (after, 0)):
        elsewhere = instant.astimezone(timezone(timedelta(hours=5, minutes=30))).isoformat()
        assert mira.query(since, at=elsewhere) == {"responses": {"totalCount": count}}
