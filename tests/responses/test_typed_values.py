"""Numbers, dates, times, addresses and texts, against their questions' limits."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.responses.answering import Form
from tests.surveys.building import asking, create_survey, display, item, repeating

QUESTIONS = {
    "count": asking("INTEGER"),
    "weight": asking("DECIMAL", minimum="0.1", maximum="250.5", decimalPlaces=1, unit="kg"),
    "level": asking("DECIMAL"),
    "pain": asking("SCALE", minimum="0", maximum="10"),
    "born": asking("DATE", minimum="1900-01-01", maximum="today"),
    "woke": asking("TIME", minimum="04:00", maximum="12:00"),
    "fell": asking("DATE_TIME", minimum="2000-01-01T00:00Z", maximum="now"),
    "mail": asking("EMAIL"),
    "phone": asking("PHONE"),
    "zip": asking("TEXT", pattern=r"\d{5}|[A-Z]\d"),
    "word": asking("TEXT", maxLength=3),
    "trap": asking("TEXT", pattern="(a+)+"),
}
MEMBERS = {"born": "dateValue", "woke": "timeValue", "fell": "dateTimeValue"}
MEMBERS |= dict.fromkeys(("count", "weight", "level", "pain"), "numberValue")
VALUES = "key repetition textValue numberValue dateValue timeValue dateTimeValue"
NOW = datetime.now(UTC).replace(microsecond=0)


@pytest.fixture(scope="module")
def form(server):
    """Each case is answered in a repetition of its own, so that one save tries them all."""
    cases = repeating("cases", *(item(key, question) for key, question in QUESTIONS.items()))
    return Form(server, "mira", create_survey(server["admin"], cases, display("note")))


def answers(cases):
    return [
        {"key": key, "repetition": [number], MEMBERS.get(key, "textValue"): value}
        for number, (key, value) in enumerate(cases, 1)
    ]


def test_a_fitting_value_is_kept_in_its_plain_form(form):
    cases = [
        ("count", 0, 0),
        ("count", 3.0, 3),
        ("count", -(2**53) + 1, -(2**53) + 1),
        ("weight", 0.1, 0.1),
        ("weight", 100, 100),
        ("weight", 250.5, 250.5),
        ("level", 0.30000000000000004, 0.30000000000000004),
        ("level", 1e-300, 1e-300),
        ("pain", 0, 0),
        ("pain", 10, 10),
        ("born", " 1900-01-01 ", "1900-01-01"),
        ("born", NOW.date().isoformat(), NOW.date().isoformat()),
        ("woke", "04:00", "04:00:00"),
        ("woke", "11:59:59.5", "11:59:59.500000"),
        ("fell", "1999-12-31 19:00-05:00", "1999-12-31T19:00:00-05:00"),
        ("fell", NOW.isoformat().replace("+00:00", "Z"), NOW.isoformat()),
        ("mail", " Mira@Example.ORG ", "Mira@example.org"),
        ("phone", "(206) 555-0100", "+12065550100"),
        ("phone", "+44 20 7946 0958", "+442079460958"),
        ("phone", "+1 999 555 0100", "+19995550100"),
        ("zip", "98101", "98101"),
        ("zip", "N1", "N1"),
        ("word", "睡眠😴", "睡眠😴"),
        ("trap", "a" * 1_000, "a" * 1_000),
    ]
    given = answers((key, value) for key, value, _ in cases)

    form.save(*given)
    form.save(*given)

    assert form.answers(VALUES) == answers((key, kept) for key, _, kept in cases)
    assert form.history() == []


def test_every_value_that_does_not_fit_is_named(form):
    cases = [
        ("count", 1.5, "INVALID"),
        ("count", 2**53, "OUT_OF_RANGE"),
        ("level", -1e300, "OUT_OF_RANGE"),
        ("weight", 0, "OUT_OF_RANGE"),
        ("weight", 250.6, "OUT_OF_RANGE"),
        ("weight", 70.25, "INVALID"),
        ("pain", 11, "OUT_OF_RANGE"),
        ("pain", 2.5, "INVALID"),
        ("born", "1899-12-31", "OUT_OF_RANGE"),
        ("born", (NOW + timedelta(days=2)).date().isoformat(), "OUT_OF_RANGE"),
        *(("born", x, "INVALID") for x in ("2001-02-29", "01/02/2001", "20010201", "2001-02", "")),
        ("woke", "12:00:01", "OUT_OF_RANGE"),
        *(("woke", x, "INVALID") for x in ("9:30", "09:60", "09:30Z", "０９:３０")),
        ("fell", "2000-01-01T00:30+01:00", "OUT_OF_RANGE"),
        ("fell", "0001-01-01T00:00+14:00", "OUT_OF_RANGE"),
        ("fell", (NOW + timedelta(days=1)).isoformat(), "OUT_OF_RANGE"),
        *(("fell", x, "INVALID") for x in ("2001-01-01T10:00", "2001-01-01")),
        *(("mail", x, "INVALID") for x in ("mira", "a@example.org\nBcc: b@example.org")),
        *(("phone", x, "INVALID") for x in ("555-0100", "0412 345 678", "call me", "")),
        *(("zip", x, "INVALID") for x in ("981011", "98101\n", "xN1")),
        ("word", "four", "TOO_LONG"),
        ("trap", "a" * 999 + "!", "INVALID"),
        ("trap", "a" * 1_001, "TOO_LONG"),
    ]

    found = form.refused(*answers((key, value) for key, value, _ in cases))

    assert found == sorted(
        f"{code} input.answers.{index}.{MEMBERS.get(key, 'textValue')}"
        for index, (key, _, code) in enumerate(cases)
    )


def test_a_value_of_another_type_and_an_answer_to_display_text_are_refused(form):
    at = {"repetition": [1]}

    assert form.refused(
        {"key": "count", "textValue": "3"} | at,
        {"key": "born", "dateTimeValue": "2001-01-01T10:00Z"} | at,
        {"key": "pain", "choiceCode": "1"} | at,
        {"key": "note", "textValue": "Read"},
    ) == [
        "INVALID input.answers.0.textValue",
        "INVALID input.answers.1.dateTimeValue",
        "INVALID input.answers.2.choiceCode",
        "NOT_FOUND input.answers.3.key",
    ]


def test_a_value_out_of_range_is_told_the_limit_with_its_unit(form):
    reply = form.client.attempt("answersSubmit", input=form.submission(*answers([("weight", 300)])))

    (error,) = reply.data["answersSubmit"]["userErrors"]
    assert (error["itemKey"], error["message"]) == ("weight", "Give a value at most 250.5 kg.")


def test_one_save_cannot_keep_the_server_matching_patterns(server):
    long_text = item("text", asking("TEXT", pattern=".{0,500}"))
    form = Form(server, "mira", create_survey(server["admin"], repeating("each", long_text)))
    given = answers([("text", "a" * 500)] * 60)

    assert form.refused(*given) == ["TOO_LONG input.answers"]

    form.save(*given[:30])
    form.save(*given[30:])
    assert len(form.answers()) == 60
