"""What somebody changes in an exported file wins over the notes in it."""

from dataclasses import replace

import pytest

from cohortgate.instruments.conditions import answered, joined, negated
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.enums import QuestionType, SurveyItemType
from cohortgate.instruments.model import Condition, Instrument, Item
from tests.importing.files import (
    dictionary,
    exported,
    faults,
    field,
    fields_of,
    items_of,
    read,
    shown,
    warnings_at,
)

NAPS = Condition(operator=Operator.EQUALS, key="naps", value="true")
YES, NO = {"bool": True}, {"bool": False}


def question(key, kind=QuestionType.TEXT, **members):
    text = {"en": f"About {key}", "es": f"Sobre {key}"}
    return Item(key=key, type=SurveyItemType.QUESTION, question_type=kind, text=text, **members)


SURVEY = Instrument(
    name={"en": "Sleep"},
    items=[
        question("naps", QuestionType.BOOL),
        Item(key="day", type=SurveyItemType.SECTION, text={"en": "By day"}, condition=NAPS),
        question("Place", parent="day"),
        question("why", parent="day", required=True),
    ],
)


@pytest.fixture
def rows():
    return fields_of(exported(SURVEY, "REDCAP"))


def test_a_new_label_wins_and_the_warning_says_that_its_translations_are_gone(rows):
    rows[1]["label"] = "Where?"

    found = read(dictionary(*rows))

    assert items_of(found)["Place"].text == {"en": "Where?"}
    assert "translations" in warnings_at(found, "row 3")
    assert items_of(found)["why"] == SURVEY.items[3]


def test_a_new_identifier_flag_wins(rows):
    rows[2]["identifier"] = "y"
    marked = [x.key for x in read(dictionary(*rows)).instrument.items if x.is_identifying]
    assert marked == ["why"]


def test_a_new_name_wins(rows):
    rows[1]["name"] = "room"
    assert list(items_of(read(dictionary(*rows)))) == ["naps", "day", "room", "why"]


def test_a_copied_row_becomes_a_question_of_its_own(rows):
    found = read(dictionary(*rows, rows[1] | {"name": "room"}))
    assert list(items_of(found)) == ["naps", "day", "Place", "why", "room"]


def test_new_logic_on_a_field_wins_over_the_condition_of_its_section(rows):
    rows[2]["logic"] = "[naps] = '0'"

    found = read(dictionary(*rows))

    assert shown(found, naps=NO) & {"Place", "why"} == {"why"}
    assert shown(found, naps=YES) & {"Place", "why"} == {"Place"}


@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(lambda rows: [rows[0], rows[2]], id="its first row is deleted"),
        pytest.param(
            lambda rows: [rows[0], field("new", form="day"), *rows[1:]], id="a row is added"
        ),
        pytest.param(
            lambda rows: [rows[0], rows[1] | {"header": "New"}, rows[2]], id="a header is added"
        ),
        pytest.param(
            lambda rows: [rows[0] | {"annotation": ""}, *rows[1:]], id="a note is deleted"
        ),
    ],
)
def test_a_sections_condition_still_holds_when(rows, edit):
    found = read(dictionary(*edit(rows)))
    assert ["why" in shown(found, naps=answer) for answer in (YES, NO)] == [True, False]


@pytest.mark.parametrize("note", ["{", "[]", '{"text": 5}', '{"key": "x"}'])
def test_a_damaged_note_is_refused(rows, note):
    rows[1]["annotation"] = f"cohortgate-item:{note}"
    assert "note that cohortgate's export left in it is damaged" in faults(dictionary(*rows))


@pytest.fixture
def resource():
    """The condition of `day` is written as FHIRPath."""
    nested = negated(joined(Operator.ALL, [NAPS, answered("naps")]))
    naps, day, *inside = SURVEY.items
    return exported(replace(SURVEY, items=[naps, replace(day, condition=nested), *inside]), "FHIR")


def test_a_new_text_and_type_win_in_a_questionnaire(resource):
    resource["item"][1]["item"][0] |= {"text": "How long?", "type": "integer"}

    place = items_of(read(resource))["Place"]

    assert (place.text["en"], place.question_type) == ("How long?", QuestionType.INTEGER)


def test_an_edited_expression_is_not_replaced_by_the_old_condition(resource):
    assert items_of(read(resource))["why"].required
    resource["item"][1]["extension"][0]["valueExpression"]["expression"] = "%other"

    found = read(resource)

    assert (items_of(found)["day"].condition, items_of(found)["why"].required) == (None, False)
    assert "not evaluated" in warnings_at(found, "linkId day")


def test_a_deleted_expression_stays_deleted(resource):
    del resource["item"][1]["extension"][0]
    assert items_of(read(resource))["day"].condition is None
