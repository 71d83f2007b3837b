from functools import partial

import pytest

from tests.accounts.steps import at_once, outcome
from tests.consent.forms import add_form
from tests.consent.test_races import overlap
from tests.responses.answering import NAPS, SIDE, Form
from tests.surveys.building import TEXT, create_survey, item, replace_survey

CONFLICT = ["CONFLICT input.idempotencyKey"]
RIGHT = SIDE | {"choiceCode": "right"}


@pytest.fixture
def key(request):
    return request.node.name


def test_a_late_retry_succeeds_and_does_not_undo_a_newer_answer(server, form, key):
    first = form.save(NAPS, SIDE, idempotencyKey=key)
    form.save(RIGHT)

    with server.unchanged():
        assert form.save(NAPS, SIDE, idempotencyKey=key)["id"] == first["id"]
    assert form.answers() == [NAPS, RIGHT]


def test_a_retry_may_spell_out_the_defaults(server, form, key):
    first = form.save(NAPS, SIDE, idempotencyKey=key)
    spelled_out = {"inProgress": False, "language": None, "idempotencyKey": key}

    with server.unchanged():
        assert form.save(NAPS | {"textValue": None}, SIDE, **spelled_out) == first


def test_another_submission_under_the_same_key_is_a_conflict(server, form, key):
    tea = {"key": "drinks", "choices": [{"code": "tea"}]}
    form.save(NAPS, SIDE, tea, idempotencyKey=key)
    refused = partial(form.refused, idempotencyKey=key)

    assert refused(NAPS, RIGHT, tea) == CONFLICT
    assert refused(NAPS, SIDE) == CONFLICT
    assert refused(NAPS, SIDE, tea | {"choices": [{"code": "tea", "boolValue": False}]}) == CONFLICT
    assert refused(NAPS, SIDE, tea, inProgress=True) == CONFLICT
    assert refused(NAPS, SIDE, tea, language="es") == CONFLICT
    assert refused(NAPS, SIDE, tea, surveyId=create_survey(server["admin"])["id"]) == CONFLICT


def test_a_refused_submission_does_not_use_up_its_key(form, key):
    assert form.refused(NAPS, idempotencyKey=key) == ["REQUIRED input.answers"]
    assert form.save(NAPS, SIDE, idempotencyKey=key)["status"] == "COMPLETED"


def test_a_retry_succeeds_after_the_survey_is_replaced(server, form, key):
    first = form.save(NAPS, SIDE, idempotencyKey=key)
    replace_survey(server["admin"], form.survey)

    with server.unchanged():
        assert form.save(NAPS, SIDE, idempotencyKey=key) == first


def test_a_blank_or_overlong_key_is_refused(form):
    assert form.refused(NAPS, SIDE, idempotencyKey=" ") == ["REQUIRED input.idempotencyKey"]
    assert form.refused(NAPS, SIDE, idempotencyKey="k" * 201) == ["TOO_LONG input.idempotencyKey"]


def test_retries_at_the_same_moment_save_once(form, key):
    replies = at_once([partial(form.save, NAPS, SIDE, idempotencyKey=key)] * 6)

    assert replies == [replies[0]] * 6
    assert (form.answers(), form.history()) == ([NAPS, SIDE], [])


def test_of_two_submissions_under_one_key_at_the_same_moment_one_wins(form, key):
    submit = partial(outcome, form.client, "answersSubmit")
    rivals = [form.submission(NAPS, side, idempotencyKey=key) for side in (SIDE, RIGHT)]

    outcomes = at_once([partial(submit, input=rival) for rival in rivals])

    assert sorted(outcomes) == ["CONFLICT", "OK"]
    assert form.answers() == list(rivals[outcomes.index("OK")]["answers"])


def test_saves_at_the_same_moment_lose_no_answer(server):
    own = [{"key": f"own{n}", "textValue": f"Tab {n}"} for n in range(8)]
    items = [item(answer["key"], TEXT) for answer in own]
    form = Form(server, "mira", create_survey(server["admin"], *items, item("shared", TEXT)))

    at_once([partial(form.save, answer, answer | {"key": "shared"}) for answer in own])

    *kept, last = form.answers()
    assert kept == own
    assert sorted(each["textValue"] for each in (last, *form.history())) == [
        f"Tab {n}" for n in range(8)
    ]


def test_a_save_that_races_a_new_version_is_either_kept_or_refused(server, form):
    submit = partial(outcome, form.client, "answersSubmit", input=form.submission(NAPS, SIDE))

    result, _ = at_once([submit, partial(replace_survey, server["admin"], form.survey)])

    assert (result, form.answers()) in (("OK", [NAPS, SIDE]), ("OUTDATED", []))


@pytest.mark.parametrize("mutation", ["answersSubmit", "consentSign"])
def test_a_request_that_waits_while_its_sender_is_erased_is_refused(server, mutation):
    survey, document = create_survey(server["admin"], item("naps")), add_form(server).id
    client = server.register(name := mutation.lower())
    user_id, participant_id = server.user_id(name), server.participant_id(name)
    arguments = {
        "answersSubmit": {"input": {"surveyId": survey["id"], "answers": [NAPS]}},
        "consentSign": {"documentIds": [document]},
    }

    outcomes = overlap(
        server,
        partial(outcome, server["admin"], "participantErase", id=participant_id),
        partial(outcome, client, mutation, **arguments[mutation]),
    )

    assert outcomes == ["OK", "UNAUTHENTICATED"]
    for table in ("responses", "consents"):
        assert server.sql(f"SELECT id FROM {table} WHERE user_id = $1", user_id) == []
