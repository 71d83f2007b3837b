"""Every operator against every type that it takes, and every type that it does not."""

import pytest

from cohortgate.core.errors import Problems
from cohortgate.instruments.conditions import check_condition
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.enums import QuestionType, SurveyItemType
from cohortgate.instruments.layout import Layout
from cohortgate.instruments.model import Condition, Item, Option

CODES = [Option(code=code, text={}) for code in ("2", "10", "10.0", "other")]
COMPARISONS = ("EQUALS", "NOT_EQUALS", "LESS", "LESS_OR_EQUAL", "GREATER", "GREATER_OR_EQUAL")
SAME = {"EQUALS", "LESS_OR_EQUAL", "GREATER_OR_EQUAL"}
BELOW = {"NOT_EQUALS", "LESS", "LESS_OR_EQUAL"}
ABOVE = {"NOT_EQUALS", "GREATER", "GREATER_OR_EQUAL"}
APART = {"NOT_EQUALS"}
SAME_NUMBER_ONLY = {"NOT_EQUALS", "LESS_OR_EQUAL", "GREATER_OR_EQUAL"}


def question(key, kind):
    return Item(
        key=key, type=SurveyItemType.QUESTION, question_type=QuestionType[kind], choices=CODES
    )


def outcome(test, **asked):
    """Whether it holds, or None if it is refused. Each question is (type, answer)."""
    items = [question(key, kind) for key, (kind, _) in asked.items()]
    check_condition(problems := Problems(), test, {item.key: item for item in items})
    if problems:
        return None
    layout = Layout([Item(key="note", type=SurveyItemType.DISPLAY, condition=test), *items])
    answers = {(key, ()): value for key, (_, value) in asked.items() if value is not None}
    return layout.evaluate(answers).is_shown("note", ())


def outcomes(against, **asked):
    tests = {name: Condition(operator=Operator[name], key="a", **against) for name in COMPARISONS}
    return {name: outcome(test, **asked) for name, test in tests.items()}


def holding(against, **asked):
    return {name for name, result in outcomes(against, **asked).items() if result}


@pytest.mark.parametrize(
    ("kind", "answer", "value", "expected"),
    [
        ("INTEGER", {"number": 9}, "10", BELOW),
        ("INTEGER", {"number": 10}, "10.0", SAME),
        ("INTEGER", {"number": 0}, "-0.5", ABOVE),
        ("DECIMAL", {"number": 0.1}, "0.1", SAME),
        ("DECIMAL", {"number": 0.30000000000000004}, "0.3", ABOVE),
        ("DECIMAL", {"number": 1e-7}, "1e-7", SAME),
        ("SCALE", {"number": 0}, "0", SAME),
        ("DATE", {"date": "2029-12-31"}, "2030-01-01", BELOW),
        ("DATE", {"date": "2030-01-01"}, "2030-01-01", SAME),
        ("TIME", {"time": "09:30:00"}, "09:30", SAME),
        ("TIME", {"time": "09:30:01"}, "09:30", ABOVE),
        ("DATE_TIME", {"date_time": "2030-01-01T01:00:00+01:00"}, "2030-01-01T00:00Z", SAME),
        ("DATE_TIME", {"date_time": "2030-01-01T01:00:00+02:00"}, "2030-01-01T00:00Z", BELOW),
        ("CHOICE", {"choice": "2"}, "10", BELOW),
        ("CHOICE", {"choice": "10"}, "10", SAME),
        ("CHOICE", {"choice": "10.0"}, "10", SAME_NUMBER_ONLY),
        ("CHOICE", {"choice": "other"}, "10", APART),
        ("CHOICE", {"choice": "other"}, "other", {"EQUALS"}),
        ("TEXT", {"text": " 10 "}, "10", SAME_NUMBER_ONLY),
        ("TEXT", {"text": "11"}, "9", ABOVE),
        ("TEXT", {"text": "NaN"}, "9", APART),
        ("TEXT", {"text": "Gulls"}, "gulls", APART),
        ("TEXT", {"text": "Gulls"}, "Gulls", {"EQUALS"}),
        ("EMAIL", {"text": "a@example.org"}, "a@example.org", {"EQUALS"}),
        ("PHONE", {"text": "+12065550100"}, "(206) 555-0100", APART),
        ("BOOL", {"bool": True}, "true", {"EQUALS"}),
        ("BOOL", {"bool": False}, "false", {"EQUALS"}),
        ("BOOL", {"bool": False}, "true", APART),
        ("BOOL", {"bool": True}, "0", {"GREATER", "GREATER_OR_EQUAL"}),
        ("BOOL", None, "false", APART),
        ("INTEGER", None, "0", APART),
        ("DATE", None, "2030-01-01", APART),
        ("TEXT", None, "", APART),
    ],
)
def test_an_answer_is_compared_with_a_value_as_its_type_says(kind, answer, value, expected):
    assert holding({"value": value}, a=(kind, answer)) == expected


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (("INTEGER", {"number": 2}), ("DECIMAL", {"number": 2.5}), BELOW),
        (("TEXT", {"text": "2.0"}), ("INTEGER", {"number": 2}), SAME),
        (("SCALE", {"number": 10}), ("CHOICE", {"choice": "2"}), ABOVE),
        (("CHOICE", {"choice": "10"}), ("TEXT", {"text": "10.0"}), SAME_NUMBER_ONLY),
        (("TEXT", {"text": "x"}), ("TEXT", {"text": "x"}), {"EQUALS"}),
        (("BOOL", {"bool": True}), ("BOOL", {"bool": False}), ABOVE),
        (("DATE", {"date": "2030-01-02"}), ("DATE", {"date": "2030-01-10"}), BELOW),
        (("INTEGER", {"number": 2}), ("INTEGER", None), APART),
        (("INTEGER", None), ("INTEGER", None), APART),
    ],
)
def test_two_answers_are_compared(a, b, expected):
    assert holding({"other_key": "b"}, a=a, b=b) == expected


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("DATE", "DATE_TIME"),
        ("TIME", "TEXT"),
        ("INTEGER", "DATE"),
        ("TEXT", "CHOICES"),
        ("CHOICES", "CHOICES"),
    ],
)
def test_questions_that_have_no_common_measure_cannot_be_compared(a, b):
    assert set(outcomes({"other_key": "b"}, a=(a, None), b=(b, None)).values()) == {None}


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        *(("INTEGER", value) for value in ("ten", "", "NaN", "1_0", "١")),
        *(("DATE", value) for value in ("2030-02-30", "20300131", "today", "5")),
        ("TIME", "9:30"),
        ("DATE_TIME", "2030-01-01T00:00"),
        ("BOOL", "yes"),
        ("CHOICE", "unknown"),
        ("CHOICES", "2"),
    ],
)
def test_a_value_that_no_answer_could_meet_is_refused(kind, value):
    assert set(outcomes({"value": value}, a=(kind, None)).values()) == {None}


@pytest.mark.parametrize(
    ("parts", "includes", "is_answered"),
    [
        ([{"code": "other", "bool": True}], True, True),
        ([{"code": "other", "text": "Cocoa"}], True, True),
        ([{"code": "other", "bool": False}, {"code": "2", "bool": True}], False, True),
        ([{"code": "other", "bool": False}], False, False),
        ([], False, False),
    ],
)
def test_only_a_ticked_or_written_choice_counts(parts, includes, is_answered):
    asked = ("CHOICES", {"choices": parts})

    assert (
        outcome(Condition(operator=Operator.INCLUDES, key="a", value="other"), a=asked) is includes
    )
    assert outcome(Condition(operator=Operator.ANSWERED, key="a"), a=asked) is is_answered


def test_no_and_zero_are_answers():
    test = Condition(operator=Operator.ANSWERED, key="a")

    assert outcome(test, a=("BOOL", {"bool": False})) is True
    assert outcome(test, a=("INTEGER", {"number": 0})) is True
    assert outcome(test, a=("INTEGER", None)) is False


@pytest.mark.parametrize(
    ("operator", "operands", "expected"),
    [
        ("ALL", "", True),
        ("ALL", "yy", True),
        ("ALL", "yn", False),
        ("ANY", "", False),
        ("ANY", "ny", True),
        ("ANY", "nn", False),
        ("NOT", "y", False),
        ("NOT", "n", True),
        ("NOT", "", None),
        ("NOT", "yy", None),
    ],
)
def test_tests_are_joined(operator, operands, expected):
    parts = [Condition(operator=Operator.ANSWERED, key=key) for key in operands]
    test = Condition(operator=Operator[operator], operands=parts)

    assert outcome(test, y=("BOOL", {"bool": True}), n=("BOOL", None)) is expected
