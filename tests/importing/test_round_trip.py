"""Export and import again."""

from random import Random

import pytest

from cohortgate.formats.redcap.writing import _codes
from cohortgate.instruments.enums import SurveyItemType, UnsupportedKind
from cohortgate.instruments.layout import Layout
from cohortgate.instruments.model import as_json
from tests.importing import files
from tests.importing.files import exported, read
from tests.importing.random_surveys import (
    random_survey,
    random_value,
    survey_input,
    without_repeats,
)
from tests.importing.steps import definition, download, import_file

both_formats = pytest.mark.parametrize("format", ["FHIR", "REDCAP"])


@both_formats
def test_a_random_survey_comes_back_the_same(format):
    for seed in range(40):
        survey = random_survey(seed)
        assert as_json(read(exported(survey, format)).instrument) == as_json(survey), seed


@pytest.mark.parametrize("seed", range(100, 105))
def test_a_survey_made_in_the_api_comes_back_the_same_through_the_database(server, seed):
    given = survey_input(random_survey(seed))
    made = server["admin"].mutate("surveyCreate", "survey { id }", input=given)["survey"]["id"]

    for format in ("FHIR", "REDCAP"):
        again = import_file(server, download(server["admin"], made, format))["survey"]["id"]
        assert definition(server, again) == definition(server, made)


@both_formats
@pytest.mark.parametrize(
    "content",
    [files.dictionary(*files.SLEEP_FIELDS), files.questionnaire(*files.SLEEP_ITEMS)],
    ids=["dictionary", "questionnaire"],
)
def test_an_imported_survey_comes_back_the_same(format, content):
    survey = read(content).instrument
    assert as_json(read(exported(survey, format)).instrument) == as_json(survey)


def test_a_follow_up_comes_back_from_a_dictionary_without_a_condition_of_its_own():
    survey = read(files.questionnaire(files.item("a", "string", files.item("b")))).instrument
    assert as_json(read(exported(survey, "REDCAP")).instrument) == as_json(survey)


def recoded(value, codes):
    if "choices" in value:
        return files.ticked(*(codes[part["code"]] for part in value["choices"]))
    return {"choice": codes[value["choice"]]} if "choice" in value else value


def fields(survey):
    return [item for item in survey.items if item.type is not SurveyItemType.SECTION]


@both_formats
def test_without_the_notes_the_logic_shows_the_same_items(format):
    """tests/e2e/test_questionnaires.py runs the FHIRPath, which an import does not."""
    outcomes = []
    for seed in range(40):
        survey, random = without_repeats(random_survey(seed)), Random(seed)
        again = read(exported(survey, format, with_notes=False)).instrument
        pairs = list(zip(fields(survey), fields(again), strict=True))
        skipped = set()
        for item in again.items:
            needs = {item.parent, *(item.condition.named_keys() if item.condition else ())}
            if needs & skipped or item.source_of(UnsupportedKind.CONDITION) is not None:
                assert format == "FHIR", (seed, item)
                skipped.add(item.key)
        ours, theirs = Layout(survey.items), Layout(again.items)
        for _ in range(15):
            given, moved = {}, {}
            for item, other in pairs:
                if item.question_type and random.random() < 0.7:
                    given[item.key, ()] = value = random_value(random, item)
                    codes = (
                        _codes(item)
                        if format == "REDCAP"
                        else {x.code: x.code for x in item.choices}
                    )
                    moved[other.key, ()] = recoded(value, codes)
            expected, found = ours.evaluate(given).shown, theirs.evaluate(moved).shown
            for item, other in pairs:
                if other.key not in skipped:
                    assert bool(found[other.key]) == bool(expected[item.key]), (seed, item)
                    outcomes += [bool(found[other.key])] * bool(item.condition)
    assert min(outcomes.count(True), outcomes.count(False)) > 300


def test_a_dictionarys_texts_stay_text_in_a_spreadsheet():
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)"]
    rows = [files.field(f"q{n}", label=x, note=x, header=x) for n, x in enumerate(labels)]

    written = files.fields_of(exported(read(files.dictionary(*rows)).instrument, "REDCAP"))

    assert [row["label"].strip() for row in written] == labels
    assert [x for row in written for x in row.values() if x.startswith(tuple("=+-@"))] == []
