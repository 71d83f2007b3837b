"""For each of our own parsers: a function that makes one input, and checks what comes of it.

A parser may refuse in its own way. Any other exception is a fault.
"""

import json
import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cache
from random import Random

import orjson

from cohortgate.api.execution.arguments import check_arguments
from cohortgate.core.errors import Problems, Rejected, RequestError
from cohortgate.domain.inputs import NOT_TEXT, Upload
from cohortgate.domain.surveys.importing import check_file
from cohortgate.formats.imported import Unsupported
from cohortgate.formats.redcap.logic import read_logic
from cohortgate.formats.text_files import BrokenFile
from cohortgate.instruments.conditions import check_condition
from cohortgate.instruments.enums import ConditionOperator, SurveyItemType
from cohortgate.instruments.layout import Layout
from cohortgate.instruments.model import Condition, Item, as_json
from cohortgate.integrations.destinations import url_fault
from cohortgate.sampling.estimators import CannotEstimate
from tests.estimates import samples
from tests.fuzzing.odd_values import as_saved, changed_json, changed_text, odd_text, places_in
from tests.importing import files
from tests.importing.random_surveys import random_survey, random_value

_LOGIC = (
    "[naps] = '1' and ([length] >= 1.5 or not [drinks(-3)] = \"1\")",
    "[event-name][since] < '2021-02-03' || [name] <> '' && -[length] != [length:value]",
    "isblankormissingcode([why]) or datediff([since], 'today', 'd') > 2 ^ 3 # a comment",
)
_LOGIC_WORDS = (
    *(" and ", " or ", "not ", "!", "(", ")", "-", "=", "<>", "<=", ">", "''", "'1'", "true", ","),
    *(f"[{each['name']}]" for each in files.SLEEP_FIELDS),
    *("[drinks(1)]", "[drinks()]", "[current-instance]", "sum(", "“a”", "'2021-02-03 07:00'"),
)
_CELL_WORDS = (
    *("text", "notes", "radio", "dropdown", "checkbox", "yesno", "slider", "calc", "file", "sql"),
    *("descriptive", "integer", "number", "number_2dp_comma_decimal", "datetime_seconds_mdy"),
    *("date_ymd", "time", "time_mm_ss", "email", "phone", "zipcode", "y", "NA", "1, a | 2, b"),
    *("@HIDDEN", "@CALCTEXT(", "@CHARLIMIT=", "@IF(", "<a href=", "</a>", "<sup>", "{naps}"),
)
_CODES = {"resourceType": "ValueSet", "id": "sides", "url": "urn:sides"}
_SYSTEM = {"resourceType": "CodeSystem", "url": "urn:codes", "concept": [{"code": "left"}]}
_FHIR_MEMBERS = (
    *(("type", x) for x in ("group", "display", "decimal", "date", "dateTime", "time", "url")),
    *(("type", x) for x in ("choice", "open-choice", "quantity", "reference", "boolean")),
    *((x, True) for x in ("repeats", "required", "readOnly", "answerBoolean", "abstract")),
    *(("operator", x) for x in ("exists", "!=", "<", ">=")),
    *(("enableBehavior", "any"), ("maxLength", 5), ("language", "es"), ("answerDecimal", 1.5)),
    *(("answerQuantity", {"value": 1, "code": "kg"}), ("answerCoding", {"code": "bed"})),
    *(("answerDate", "2020"), ("answerValueSet", "#sides"), ("initial", [{"valueInteger": 1}])),
    *(("_text", files.translation("de", "Schlaf")), ("modifierExtension", [{"url": "urn:a"}])),
)
_EXTENSIONS = [{"url": "urn:a", "valueString": "a"}]
_KEPT = {
    "fhir": {
        **{"linkId": "a", "type": "url", "prefix": "1.", "code": [{"code": "a"}], "name": "A"},
        **{"extension": _EXTENSIONS, "optionExtensions": {"bed": _EXTENSIONS, "1": _EXTENSIONS}},
        **{"unit": {"code": "kg"}, "readOnly": True, "subjectType": ["Patient"]},
    },
    "redcap": {
        **{"type": "slider", "validation": "integer", "label": "<b>A</b>", "choices": "1, a"},
        **{"header": "<i>A</i>", "note": "a", "annotation": "@HIDDEN", "matrix": "m"},
    },
}
_RESPONDENTS = (
    samples.file_of(*samples.ROWS),
    samples.file_of(
        *("1;2;in;;A;B", "2;4,5;out;A;C;", "3;NA;in;B;;", "4;8;;C;D;E", "Total;14;;;;"),
        header="id;network.size;slept;own.coupon;coupon.1;coupon.2",
    ),
)


@cache
def _questionnaires():
    include = [{"system": "urn:codes", "concept": [{"code": "left"}]}, {"valueSet": ["#more"]}]
    listed = {"total": 1, "contains": [{"system": "urn:codes", "code": "up", "display": "Up"}]}
    contained = [
        _CODES | {"compose": {"include": include, "exclude": [{"system": "urn:codes"}]}},
        {"resourceType": "ValueSet", "id": "more", "expansion": listed},
        _SYSTEM,
    ]
    side = files.item("side", "choice", answerValueSet="#sides")
    bundled = {"resource": files.questionnaire(side, contained=contained)}
    return [
        files.questionnaire(*files.SLEEP_ITEMS),
        {"resourceType": "Bundle", "entry": [bundled]},
        *(files.exported(random_survey(x, 8), "FHIR") for x in range(12)),
    ]


@cache
def _dictionaries():
    exported = (files.exported(random_survey(x, 8), "REDCAP") for x in range(12))
    return [*[files.SLEEP_FIELDS] * 6, *map(files.fields_of, exported)]


@cache
def _imported():
    sources = (files.dictionary(*files.SLEEP_FIELDS), *_questionnaires()[:6])
    return [files.read(source).instrument for source in sources]


@cache
def _sleep_items():
    return files.items_of(files.read(files.dictionary(*files.SLEEP_FIELDS)))


def _evaluate(items):
    random, layout = Random(0), Layout(items)
    asked = [x for x in items if x.question_type and not layout.scopes[x.key]]
    values = {(x.key, ()): random_value(random, x) for x in asked if len(x.choices) != 1}
    layout.evaluate(values)


def _export(survey):
    for format in ("FHIR", "REDCAP"):
        files.exported(survey, format)


def import_survey(content):
    """Whether it is accepted. Then it can be stored, evaluated and exported."""
    try:
        imported, _ = check_file(files.SETTINGS, Upload("sleep", content), None, None)
    except (Rejected, RequestError):
        return False
    survey = imported.instrument
    stored = as_json(survey)
    assert not any(NOT_TEXT.search(x[at]) for x, at in places_in(stored) if type(x[at]) is str)
    orjson.dumps([stored, list(map(str, imported.warnings))])
    _evaluate(survey.items)
    _export(survey)
    return True


def _with_changed_note(random, text):
    """An export says in a note of JSON what its format cannot hold, and a person can edit that."""
    if found := re.search(r"\{.*\}", text):
        with suppress(ValueError):
            return text.replace(found[0], json.dumps(changed_json(random, json.loads(found[0]))))
    return text


def questionnaire(random):
    resource = random.choice(_questionnaires())
    if random.random() < 0.1:
        return import_survey(as_saved(random, changed_text(random, json.dumps(resource))))
    resource = json.loads(json.dumps(resource))
    notes = [x for x, at in places_in(resource) if at == "valueString" and x[at][:1] == "{"]
    if notes and random.random() < 0.3:
        note = random.choice(notes)
        note["valueString"] = _with_changed_note(random, note["valueString"])
    else:
        resource = changed_json(random, resource, _FHIR_MEMBERS)
    return import_survey(json.dumps(resource).encode())


def dictionary(random):
    fields = [dict(each) for each in random.choice(_dictionaries())]
    for _ in range(random.choice([1, 2, 4])):
        field, column = random.choice(fields), random.choice(list(files.HEADERS))
        words = _LOGIC_WORDS if column == "logic" else _CELL_WORDS
        field[column] = changed_text(random, field.get(column, ""), words)
    if random.random() < 0.3:
        field = random.choice(fields)
        field["annotation"] = _with_changed_note(random, field.get("annotation", ""))
    text = files.dictionary(*fields, delimiter=random.choice(",,;\t"))
    return import_survey(
        as_saved(random, changed_text(random, text) if random.random() < 0.2 else text)
    )


def kept_meta(random):
    """An export reads what an import left in `meta`, and through the API that can be any JSON."""
    survey = deepcopy(random.choice(_imported()))
    holder = random.choice([survey, *survey.items])
    source, members = random.choice(list(_KEPT.items()))
    kept = dict(random.sample(sorted(members.items()), 3))
    holder.meta = {source: changed_json(random, kept)}
    try:
        check_arguments({"meta": holder.meta}, files.SETTINGS)
    except (Rejected, RequestError):
        return False
    _export(survey)
    return True


def _run_condition(items, condition):
    check_condition(problems := Problems(), condition, {x.key: x for x in items})
    if not problems:
        tested = Item(
            key="tested", type=SurveyItemType.DISPLAY, text={"en": "?"}, condition=condition
        )
        items = [*items, tested]
        _evaluate(items)
        _export(replace(random_survey(0, 1), items=items))
    return not problems


def run_logic(text):
    try:
        condition, _ = read_logic(text, _sleep_items())
    except Unsupported:
        return False
    return _run_condition(list(_sleep_items().values()), condition)


def branching_logic(random):
    text = changed_text(random, random.choice(_LOGIC), _LOGIC_WORDS)
    return run_logic(NOT_TEXT.sub("", text))


def condition_input(random):
    items = random_survey(random.randrange(20), 12).items
    keys = [item.key for item in items]

    def condition(depth):
        operator, item = random.choice(list(ConditionOperator)), random.choice(items)
        if operator.name in ("ALL", "ANY", "NOT") and depth < 3:
            count = random.choice([0, 1, 1, 1, 2])
            return Condition(
                operator=operator, operands=[condition(depth + 1) for _ in range(count)]
            )
        values = [*(choice.code for choice in item.choices), odd_text(random, "1"), "2021-02-03"]
        value = NOT_TEXT.sub("", random.choice([*values, odd_text(random, "2021-02-03")]))
        against = random.choice([{"value": value}, {"other_key": random.choice(keys)}, {}])
        return Condition(operator=operator, key=item.key, **against)

    return _run_condition(items, condition(0))


def estimate_from(content):
    try:
        result = samples.from_file(content, replicates=3)
    except (BrokenFile, CannotEstimate):
        return False
    for name in ("rds1", "rds2"):
        shares = list(samples.shares(result, name).values())
        assert None in shares or abs(sum(shares) - 1) < 1e-6
    return True


def respondents(random):
    text = random.choice(_RESPONDENTS).decode()
    words = ("seed", "NA", "1", "2", "A", "1e-320", "1e300", "1e-300", '"', "\n")
    return estimate_from(as_saved(random, changed_text(random, text, words)))


def webhook_address(random):
    """Only the text is judged, and nothing is looked up or sent."""
    start = random.choice(["https://clinic.example.org:8443/a?b", "http://[::1]/", "http://0x7f.1"])
    return url_fault(NOT_TEXT.sub("", changed_text(random, start)), ("127.0.0.1",)) is None
