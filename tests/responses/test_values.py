import pytest

from tests.responses.answering import NAPS, SIDE, Form
from tests.surveys.building import (
    CHOICE,
    CHOICES,
    UNKNOWN_ID,
    create_survey,
    item,
    question_of,
    sleep_items,
)

SCRIPTS = [
    "Türkçe İı ß ẞ",
    "हिन्दी में नींद",
    "النوم \u200fשינה",
    "眠り 잠 𠮷",
    "👩🏽‍⚕️ 🇺🇦",
    "e\u0301 é ﬁ Ａ",
    "  padded\r\n\tlines\u2028 ",
    '=1+1 \'; -- \\u0000 "%s" <b>',
    "null",
]


def drinks(*choices):
    return {"key": "drinks", "choices": list(choices)}


def test_answers_of_every_type_come_back_in_the_order_of_the_survey(form):
    other, milk = {"code": "other", "textValue": "Cocoa"}, {"code": "milk", "boolValue": False}
    wakes, naps = {"key": "wakes", "textValue": "Gulls"}, {"key": "naps", "boolValue": False}

    form.save(drinks(other, milk, {"code": "tea"}), SIDE, naps, wakes)

    tea = {"code": "tea", "boolValue": True}
    assert form.answers() == [wakes, naps, SIDE, drinks(tea, milk, other)]


def test_questions_and_choices_can_be_named_by_their_ids(form):
    side, drink = question_of(form.survey, "side"), question_of(form.survey, "drinks")

    form.save(
        NAPS,
        {"questionId": side["id"], "choiceId": side["choices"][1]["id"]},
        {"questionId": drink["id"], "choices": [{"id": drink["choices"][1]["id"]}]},
    )

    selection = "item { key } question { type } choice { text } choices { choice { text } }"
    assert form.answers(selection)[1:] == [
        {"item": {"key": "side"}, "question": {"type": "CHOICE"}, "choice": {"text": "Right"}},
        {
            "item": {"key": "drinks"},
            "question": {"type": "CHOICES"},
            "choices": [{"choice": {"text": "Milk"}}],
        },
    ]


@pytest.mark.parametrize(
    ("answer", "code", "member"),
    [
        ({"key": "wakes", "boolValue": False}, "INVALID", ".boolValue"),
        ({"key": "wakes", "choiceCode": "left"}, "INVALID", ".choiceCode"),
        ({"key": "wakes", "textValue": "Gulls", "choices": []}, "INVALID", ".choices"),
        ({"key": "wakes", "textValue": " \n"}, "REQUIRED", ".textValue"),
        ({"key": "wakes", "textValue": "x" * 100_001}, "TOO_LONG", ".textValue"),
        ({"key": "wakes", "textValue": "a\0"}, "INVALID", ".textValue"),
        ({"key": "naps", "textValue": "true"}, "INVALID", ".textValue"),
        ({"key": "naps", "choiceId": UNKNOWN_ID}, "INVALID", ".choiceId"),
        ({"key": "side", "choices": [{"code": "left"}]}, "INVALID", ".choices"),
        ({"key": "side", "boolValue": True}, "INVALID", ".boolValue"),
        ({"key": "side", "choiceCode": "LEFT"}, "NOT_FOUND", ".choiceCode"),
        ({"key": "side", "choiceCode": "tea"}, "NOT_FOUND", ".choiceCode"),
        (SIDE | {"choiceId": UNKNOWN_ID}, "INVALID", ""),
        ({"key": "drinks", "choiceCode": "tea"}, "INVALID", ".choiceCode"),
        (drinks({"code": "left"}), "NOT_FOUND", ".choices.0.code"),
        (drinks({}), "INVALID", ".choices.0"),
        (drinks({"code": "tea"}, {"code": "tea"}), "DUPLICATE", ".choices.1.code"),
        (drinks({"code": "tea", "textValue": "Green"}), "INVALID", ".choices.0.textValue"),
        (drinks({"code": "other", "boolValue": True}), "INVALID", ".choices.0.boolValue"),
        (drinks({"code": "other"}), "REQUIRED", ".choices.0.textValue"),
        (drinks({"code": "other", "textValue": "\udfff"}), "INVALID", ".choices.0.textValue"),
        ({"key": "night", "boolValue": True}, "NOT_FOUND", ".key"),
        ({"questionId": UNKNOWN_ID, "boolValue": True}, "NOT_FOUND", ".questionId"),
        ({"boolValue": True}, "INVALID", ""),
        (NAPS | {"questionId": UNKNOWN_ID}, "INVALID", ""),
    ],
)
def test_a_value_that_does_not_fit_its_question_is_refused(form, answer, code, member):
    assert form.refused(answer, inProgress=True) == [f"{code} input.answers.0{member}"]


def test_a_question_or_choice_of_another_survey_is_refused(server, form):
    other = create_survey(server["admin"], item("side", CHOICE), item("drinks", CHOICES))
    side, drink = question_of(other, "side"), question_of(other, "drinks")

    assert form.refused(
        NAPS,
        {"key": "side", "choiceId": side["choices"][0]["id"]},
        drinks({"id": drink["choices"][0]["id"]}),
        {"questionId": side["id"], "choiceCode": "left"},
    ) == [
        "NOT_FOUND input.answers.1.choiceId",
        "NOT_FOUND input.answers.2.choices.0.id",
        "NOT_FOUND input.answers.3.questionId",
    ]


def test_all_problems_come_at_once_with_their_items_and_the_good_answers_are_not_kept(server, form):
    again = {"questionId": question_of(form.survey, "naps")["id"], "boolValue": False}
    given = form.submission(NAPS, again, {"key": "wakes", "boolValue": True}, language="xx")

    with server.unchanged():
        payload = form.client.attempt("answersSubmit", "response { id }", input=given).data

    assert payload["answersSubmit"]["response"] is None
    assert [
        (error["code"], error["path"], error["itemKey"])
        for error in payload["answersSubmit"]["userErrors"]
    ] == [
        ("NOT_FOUND", ["input", "language"], None),
        ("DUPLICATE", ["input", "answers", "1", "questionId"], None),
        ("INVALID", ["input", "answers", "2", "boolValue"], "wakes"),
        ("REQUIRED", ["input", "answers"], "side"),
    ]


def test_a_list_longer_than_any_survey_or_question_gets_a_single_error(form):
    assert form.refused(*[{}] * 10_001) == ["TOO_LONG input.answers"]
    assert form.refused(NAPS, SIDE, drinks(*[{}] * 5_001)) == ["TOO_LONG input.answers.2.choices"]


def test_a_required_list_of_choices_needs_a_tick_or_a_text(server):
    survey = create_survey(server["admin"], item("drinks", CHOICES, required=True))
    form = Form(server, "mira", survey)

    for nothing in (drinks(), drinks({"code": "tea", "boolValue": False})):
        assert form.refused(nothing) == ["REQUIRED input.answers.0"]
    assert form.refused(drinks({"code": "gin"})) == ["NOT_FOUND input.answers.0.choices.0.code"]
    assert form.save(drinks({"code": "other", "textValue": "Cocoa"}))["status"] == "COMPLETED"


def test_ticking_nothing_differs_from_not_answering(form):
    form.save(NAPS, SIDE, drinks())

    assert form.answers() == [NAPS, SIDE, drinks()]


def test_text_in_any_script_comes_back_unchanged(server):
    items = [item(None, {"type": "TEXT", "text": text}) for text in SCRIPTS]
    form = Form(server, "mira", create_survey(server["admin"], *items))

    form.save(*({"key": f"q{n + 1}", "textValue": text} for n, text in enumerate(SCRIPTS)))

    assert form.answers("textValue question { text }") == [
        {"textValue": text, "question": {"text": text}} for text in SCRIPTS
    ]


def test_the_longest_text_is_kept_whole(form):
    longest = {"key": "wakes", "textValue": "🌙" * 100_000}

    form.save(longest, inProgress=True)

    assert form.answers() == [longest]


def test_the_limit_on_variables_counts_nested_values_and_a_refusal_stores_nothing(server, launch):
    # The input, its two members, two answers, and two members of each.
    exact = launch(database_url=server.database_url, max_variable_values=9)
    form = Form(exact, "mira", create_survey(server["admin"], *sleep_items()))

    with exact.unchanged():
        reply = form.client.attempt(
            "answersSubmit", input=form.submission(NAPS, SIDE, language="en")
        )

    assert (reply.data, reply.codes) == (None, ["LIMIT_EXCEEDED"])
    assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_MAX_VARIABLE_VALUES"
    assert form.save(NAPS, SIDE)["status"] == "COMPLETED"
