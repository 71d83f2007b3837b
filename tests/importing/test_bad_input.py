"""Files as people save them, broken files, and mangled ones."""

import csv
import json
from contextlib import suppress
from copy import deepcopy
from random import Random

import pytest

from cohortgate.core.errors import Rejected, RequestError
from cohortgate.formats.redcap.columns import COLUMNS
from cohortgate.instruments.model import as_json
from tests.importing.files import (
    HEADERS,
    SLEEP_FIELDS,
    SLEEP_ITEMS,
    dictionary,
    exported,
    faults,
    field,
    fields_of,
    item,
    items_of,
    questionnaire,
    read,
    warnings_at,
)
from tests.importing.random_surveys import random_survey

CLEAN = dictionary(*SLEEP_FIELDS)
RESOURCE = json.dumps(questionnaire(*SLEEP_ITEMS), indent=2, ensure_ascii=False)
API_NAMES = [name for _, name in COLUMNS.values()]
SHOUTED = ("name", "form", "type", "validation", "required", "identifier")
SAVED = {
    "semicolons": dictionary(*SLEEP_FIELDS, delimiter=";"),
    "Excel's hint": "sep=;\n" + dictionary(*SLEEP_FIELDS, delimiter=";"),
    "tabs in UTF-16": dictionary(*SLEEP_FIELDS, delimiter="\t").encode("utf-16"),
    "every cell quoted": dictionary(*SLEEP_FIELDS, quoting=csv.QUOTE_ALL),
    "CR": CLEAN.replace("\r\n", "\r"),
    "a title": "Sleep study, 2030\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\r\n", "\r\n,,,\r\n\r\n"),
    "empty columns": CLEAN.replace("\r\n", ",,\r\n"),
    "capitals": dictionary(
        *({k: v.upper() if k in SHOUTED else v for k, v in x.items()} for x in SLEEP_FIELDS),
        headers=[x.upper() for x in HEADERS.values()],
    ),
    "the API's headers": dictionary(*SLEEP_FIELDS, headers=API_NAMES),
    "the API's JSON": [
        dict(zip(API_NAMES, x.values(), strict=True)) for x in fields_of(CLEAN.encode())
    ],
    "a damaged header": CLEAN.replace("Identifier?", "Identif"),
    "by R": dictionary(*(dict.fromkeys(HEADERS, "NA") | x for x in SLEEP_FIELDS)),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_dictionary_gives_the_same_survey_however_it_is_saved(how):
    assert read(SAVED[how]).instrument == read(CLEAN).instrument


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", [CLEAN, RESOURCE], ids=["dictionary", "questionnaire"])
def test_the_encoding_is_detected_and_a_guess_is_named(text, encoding):
    found = read(text.encode(encoding))

    assert found.instrument == read(text).instrument
    assert ("Windows-1252" in warnings_at(found, "line")) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Сколько вы спите?", "cp1251"), ("メモリアルデー", "cp932"), ("榴毖坏次榴毖坏次", "gbk")],
)
def test_another_code_page_must_be_named(label, encoding):
    content = dictionary(field("q", label=label)).encode(encoding)

    assert "line 2: This is neither UTF-8 nor Windows-1252" in faults(content)
    assert "no encoding `klingon`" in faults(content, "klingon")
    assert items_of(read(content, encoding))["q"].text == {"en": label}


def test_a_forms_name_is_the_same_however_its_accents_are_composed():
    found = read(dictionary(field("a", form="r\xe9veil"), field("b", form="re\u0301veil")))
    assert list(items_of(found)) == ["r\xe9veil", "a", "b"]


def nested(depth):
    return {"a": nested(depth - 1)} if depth else 1


BROKEN = [
    (dictionary(field("a"), field("b", "knob")), 'row 3, column "Field Type"'),
    (dictionary(field("a"), field("A")), 'row 3, column "Variable / Field Name": Row 2'),
    (dictionary(field("a b")), 'row 2, column "Variable / Field Name"'),
    (dictionary(field("a", form="")), 'row 2, column "Form Name"'),
    ("Title\n\n" + dictionary(field("a", required="?")), 'row 4, column "Required Field?"'),
    (
        dictionary(field("a", label="1\n2"), field("b", identifier="x")),
        'row 3, column "Identifier?"',
    ),
    (dictionary(field("a")) + 'b,sleep,,text,"Open', "row 3: A quotation mark"),
    (dictionary(field("a")) + "b,sleep,,text" + ",x" * 15, "row 3, column 19"),
    (dictionary(field("a")) + "b,sleep,,text,Cut of", 'row 3, column "Field Label"'),
    (dictionary(field("a", label="x" * 100_001)), "row 2 (a): question.text"),
    (dictionary(field("a", label="a\0")), "line 2"),
    ("field_name,form_name,field_label\na,b,c", '"Field Type" is missing'),
    (dictionary(), "no fields"),
    (CLEAN.encode("utf-16")[:-1], "cut off"),
    (" \n", "empty"),
    ("id,age\n1,2", "neither a FHIR Questionnaire"),
    (b"PK\x03\x04", "workbook"),
    ("<Questionnaire/>", "XML"),
    ('{\n"resourceType": }', "line 2, column 17"),
    ({"resourceType": "Patient"}, "a FHIR Patient"),
    (questionnaire(), "no items"),
    (questionnaire(item("a", "group", {"type": "string"})), "item 1 of linkId a: `linkId`"),
    (questionnaire(item("a", "knob")), "linkId a: FHIR R4 has no item type `knob`"),
    (questionnaire(item("a", required="true")), "linkId a: `required` must be true or false"),
    (questionnaire(item("a", text="a\0")), "linkId a: This holds NUL"),
    (questionnaire(item("a"), publisher="a\0"), "the file: This holds NUL"),
    (questionnaire(item("a", text="\ud800")), "line 1, column"),
    (questionnaire(item("a", other=nested(40))), "linkId a: What is kept of it nests"),
    (questionnaire(item("a", other=nested(400))), "nests too deeply"),
]


@pytest.mark.parametrize(("content", "message"), BROKEN, ids=[message for _, message in BROKEN])
def test_a_broken_file_names_the_place_and_the_cause(content, message):
    assert message in faults(content)


def test_every_broken_row_is_named_at_once():
    found = faults(dictionary(field("a", "knob"), field("b"), field("c", "dial")))
    assert [line[:5] for line in found.splitlines()] == ["row 2", "row 4"]


ODD = [
    None,
    True,
    0,
    -1,
    1e300,
    "",
    " ",
    "x",
    "#",
    "\0",
    "é" * 300,
    [],
    [None],
    [{}],
    [[]],
    {},
    {"a": 1},
]
ODD_CELLS = [
    "",
    "NA",
    "y",
    "[",
    "|",
    ",",
    "1,",
    "-1e999",
    "<b",
    "&#0;",
    "slider",
    "checkbox",
    "9" * 60,
]


def _slots(value):
    for name in value if isinstance(value, dict) else range(len(value)):
        yield value, name
        if isinstance(value[name], dict | list):
            yield from _slots(value[name])


def mangled_json(random, resource):
    slots = list(_slots(resource := deepcopy(resource)))
    for holder, name in random.sample(slots, 2):
        other, its_name = random.choice(slots)
        holder[name] = deepcopy(random.choice([random.choice(ODD), other[its_name]]))
    return resource


def mangled_table(random, content):
    rows = fields_of(content)
    for _ in range(3):
        row, column = random.choice(rows), random.choice(list(HEADERS))
        cell, at = row[column], random.randint(0, len(row[column]))
        odd = random.choice(ODD_CELLS)
        row[column] = random.choice(
            [odd, random.choice(rows)[column], cell[:at] + odd + cell[at + 1 :]]
        )
    return dictionary(*random.sample(rows, len(rows)) if random.random() < 0.2 else rows)


def mangled_bytes(random, content):
    at = random.randrange(len(content))
    return (
        content[:at]
        + random.randbytes(random.randint(0, 2))
        + content[at + random.choice([0, 1, 40, 9999]) :]
    )


def mangled_files(seed, count):
    random, survey = Random(seed), random_survey(seed, size=8)
    for _ in range(count):
        yield mangled_json(random, questionnaire(*SLEEP_ITEMS))
        yield mangled_json(random, exported(survey, "FHIR"))
        yield mangled_table(random, CLEAN.encode())
        yield mangled_table(random, exported(survey, "REDCAP"))
        yield mangled_bytes(random, random.choice([CLEAN, RESOURCE]).encode())


def test_a_mangled_file_is_refused_or_gives_a_survey_that_can_be_exported():
    surveys = []
    for content in (each for seed in range(4) for each in mangled_files(seed, 12)):
        with suppress(Rejected, RequestError):
            surveys.append(read(content).instrument)

    assert 40 < len(surveys) < 200
    for survey in surveys:
        for format in ("FHIR", "REDCAP"):
            assert as_json(read(exported(survey, format)).instrument) == as_json(survey)
