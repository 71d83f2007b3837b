import pytest

from tests.responses.answering import Form
from tests.surveys.building import (
    TEXT,
    asking,
    create_survey,
    display,
    exceeded_limit,
    item,
    repeating,
    when,
)

VALUE = "key repetition boolValue numberValue textValue"
MEMBERS = {bool: "boolValue", int: "numberValue", str: "textValue"}


def answer(key, value, *repetition):
    held = {} if value is None else {MEMBERS[type(value)]: value}
    return {"key": key, "repetition": list(repetition)} | held


TAKES = answer("takes", True)


@pytest.fixture
def form(server):
    doses = repeating("doses", item("mg", asking("INTEGER")), item("why", TEXT) | when("daily"))
    drugs = repeating(
        "drugs", item("name", TEXT, required=True), item("daily"), doses, required=True
    )
    survey = create_survey(
        server["admin"],
        item("takes"),
        drugs | when("takes"),
        display("warning") | when("mg", "GREATER", "100"),
        display("none_daily") | when("daily", "NOT_EQUALS"),
    )
    return Form(server, "mira", survey)


def test_answers_come_back_by_item_and_then_by_repetition(form):
    names = [answer("name", f"Drug {number}", number) for number in (2, 10)]
    doses = [answer("mg", 5, *at) for at in ((2, 1), (2, 100), (10, 1))]

    form.save(*reversed(doses), *reversed(names), TAKES)

    assert form.answers(VALUE) == [TAKES, *names, *doses]


def test_a_required_section_needs_one_repetition_and_each_needs_its_required_answers(form):
    assert form.refused(TAKES) == ["REQUIRED input.answers"]
    form.save(TAKES, inProgress=True)
    assert form.progress("openRequired") == ["drugs"]

    form.save(answer("name", "Iron", 1), answer("mg", 5, 3, 1), inProgress=True)
    assert form.progress("openRequired") == ["name 3"]
    assert form.refused() == ["REQUIRED input.answers"]
    assert form.save(answer("name", "Zinc", 3))["status"] == "COMPLETED"


def test_a_condition_sees_its_own_repetition_from_inside_and_all_from_outside(form):
    iron = [answer("name", "Iron", 1), answer("daily", False, 1), answer("mg", 5, 1, 1)]
    zinc = [answer("name", "Zinc", 2), answer("daily", True, 2), answer("mg", 200, 2, 1)]
    form.save(TAKES, *iron)
    assert form.progress("shown")[-2:] == ["mg 1.1", "none_daily"]

    form.save(*zinc, answer("why", "Advised", 2, 1))

    assert form.progress("shown")[-4:] == ["mg 1.1", "mg 2.1", "why 2.1", "warning"]
    assert form.refused(answer("why", "Habit", 1, 1)) == ["NOT_SHOWN input.answers.0"]


def test_clearing_all_of_a_repetition_removes_it_and_the_others_keep_their_numbers(form):
    iron, zinc = answer("name", "Iron", 1), answer("name", "Zinc", 2)
    form.save(TAKES, iron, answer("daily", True, 1), answer("why", "Habit", 1, 1), zinc)

    assert form.refused(answer("name", None, 1)) == ["REQUIRED input.answers.0"]
    form.save(answer("name", None, 1), answer("daily", None, 1))

    assert form.answers(VALUE) == [TAKES, zinc]
    assert form.progress("shown") == [
        "takes",
        "drugs",
        "name 2",
        "daily 2",
        "doses 2",
        "none_daily",
    ]


def test_hiding_a_section_clears_every_repetition(form):
    given = [TAKES, answer("name", "Iron", 1), answer("name", "Zinc", 2), answer("mg", 200, 2, 1)]
    form.save(*given)

    form.save(answer("takes", False))

    assert form.progress("shown") == ["takes", "none_daily"]
    assert sorted(form.history(VALUE), key=given.index) == given


def test_each_repetition_has_a_history_of_its_own(form):
    form.save(TAKES, answer("name", "Iron", 1), answer("name", "Zinc", 2))

    form.save(answer("name", "Salt", 2))

    found = form.answers("history { nodes { textValue } }")
    assert [each["history"]["nodes"] for each in found] == [[], [], [{"textValue": "Zinc"}]]


def test_a_repetition_that_does_not_fit_is_named(form):
    assert form.refused(
        answer("takes", True, 1),
        answer("name", "Iron"),
        answer("mg", 5, 1),
        *(answer("name", "Iron", number) for number in (0, 101)),
        *[answer("daily", None, 1)] * 2,
    ) == [
        "DUPLICATE input.answers.6.key",
        *(f"INVALID input.answers.{index}.repetition" for index in (0, 1, 2)),
        *(f"OUT_OF_RANGE input.answers.{index}.repetition" for index in (3, 4)),
    ]


@pytest.mark.parametrize(
    "heavy",
    [
        [display(None)] * 100,
        [
            display(None)
            | {"condition": {"operator": "ALL", "operands": [{"operator": "ALL"}] * 500}}
        ],
    ],
    ids=["items", "conditions"],
)
def test_repetitions_cannot_multiply_a_survey_without_end(server, heavy):
    survey = create_survey(
        server["admin"], repeating("days", repeating("hours", item("a"), *heavy))
    )
    form = Form(server, "mira", survey)
    first, second = (
        [answer("a", True, day, hour) for day in days for hour in range(1, 101)]
        for days in ([1], range(2, 11))
    )
    form.save(*first)

    assert exceeded_limit(server, "mira", "answersSubmit", input=form.submission(*second)) == (
        "COHORTGATE_MAX_RESPONSE_ITEMS"
    )
