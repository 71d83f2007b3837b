"""Short ways to write dictionaries and Questionnaires, and to read them without a server."""

import csv
import io
import json

import pytest

from cohortgate.core.errors import Rejected
from cohortgate.core.settings import Settings
from cohortgate.domain.inputs import Upload
from cohortgate.domain.surveys.importing import check_file
from cohortgate.formats.fhir.questionnaire_writing import write_questionnaire
from cohortgate.formats.redcap.writing import write_dictionary
from cohortgate.instruments.layout import Layout

HEADERS = {
    "name": "Variable / Field Name",
    "form": "Form Name",
    "header": "Section Header",
    "type": "Field Type",
    "label": "Field Label",
    "choices": "Choices, Calculations, OR Slider Labels",
    "note": "Field Note",
    "validation": "Text Validation Type OR Show Slider Number",
    "min": "Text Validation Min",
    "max": "Text Validation Max",
    "identifier": "Identifier?",
    "logic": "Branching Logic (Show field only if...)",
    "required": "Required Field?",
    "alignment": "Custom Alignment",
    "number": "Question Number (surveys only)",
    "matrix": "Matrix Group Name",
    "ranking": "Matrix Ranking?",
    "annotation": "Field Annotation",
}
CORE = "http://hl7.org/fhir/StructureDefinition/"
SDC = "http://hl7.org/fhir/uv/sdc/StructureDefinition/sdc-questionnaire-"
SETTINGS = Settings.model_construct()


def field(name, type="text", **cells):
    return {"name": name, "form": "sleep", "type": type, "label": f"About {name}"} | cells


def dictionary(*fields, headers=None, **dialect):
    text = io.StringIO()
    writer = csv.writer(text, **dialect)
    writer.writerow(headers or HEADERS.values())
    writer.writerows([each.get(column, "") for column in HEADERS] for each in fields)
    return text.getvalue()


def fields_of(content):
    _, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    return [dict(zip(HEADERS, row, strict=True)) for row in rows]


def item(link_id, type="string", *inside, **members):
    nested = {"item": list(inside)} if inside else {}
    return {"linkId": link_id, "type": type, "text": f"About {link_id}"} | nested | members


def questionnaire(*items, **members):
    return {"resourceType": "Questionnaire", "title": "Sleep", "item": list(items)} | members


def options(*codes):
    return [
        {"valueCoding": {"system": "urn:sleep", "code": x, "display": x.title()}} for x in codes
    ]


def when(question, operator, **answer):
    return {"question": question, "operator": operator} | answer


def extension(url, **value):
    return {"url": url} | value


def expression(url, text):
    return extension(url, valueExpression={"language": "text/fhirpath", "expression": text})


def translation(language, content):
    parts = [extension("lang", valueCode=language), extension("content", valueString=content)]
    return {"extension": [extension(CORE + "translation", extension=parts)]}


def as_bytes(content):
    content = json.dumps(content) if isinstance(content, dict | list) else content
    return content.encode() if isinstance(content, str) else content


def read(content, encoding=None):
    return check_file(SETTINGS, Upload("sleep.csv", as_bytes(content)), None, encoding)[0]


def items_of(imported):
    return {each.key: each for each in imported.instrument.items}


def warnings_at(imported, where):
    return " ".join(each.message for each in imported.warnings if where in each.where)


def faults(content, encoding=None):
    with pytest.raises(Rejected) as raised:
        read(content, encoding)
    return "\n".join(error.message for error in raised.value.errors)


def exported(survey, format, **options):
    if format == "REDCAP":
        return write_dictionary(survey, **options)
    return write_questionnaire(survey, {"status": "draft"}, **options)


def shown(imported, **values):
    """The keys that these stored values show."""
    layout = Layout(imported.instrument.items)
    state = layout.evaluate({(key, ()): value for key, value in values.items()})
    return {key for key, _ in layout.shown_places(state)}


def ticked(*codes):
    return {"choices": [{"code": code, "bool": True} for code in codes]}


SLEEP_FIELDS = [
    field("name", label="Prénom, “nom”", identifier="y"),
    field("naps", "yesno", required="y", header="By day"),
    field("length", validation="number_1dp", min="0.5", max="240", logic="[naps] = '1'"),
    field("drinks", "checkbox", choices="1, Tea; green | -3, Milk, warm", form="night"),
    field("why", "notes", label="Why?\nSay more.", logic="[drinks(-3)] = '1'", form="night"),
    field("since", validation="date_dmy", min="2020-01-31", form="night", required="y"),
    field("score", "calc", choices="[length] * 2", form="night", required="y"),
]
SLEEP_ITEMS = [
    item("naps", "boolean", required=True),
    item(
        "nap",
        "group",
        item(
            "length",
            "integer",
            required=True,
            extension=[extension(CORE + "maxValue", valueInteger=240)],
        ),
        item("place", "choice", answerOption=options("bed", "sofa")),
        repeats=True,
        enableWhen=[when("naps", "=", answerBoolean=True)],
    ),
    item(
        "drinks",
        "open-choice",
        repeats=True,
        answerOption=[{"valueString": "Thé"}, *options("milk")],
    ),
    item(
        "/weight",
        "quantity",
        extension=[
            extension(
                CORE + "questionnaire-unit", valueCoding={"code": "kg", "display": "kilogram"}
            )
        ],
    ),
    item("pets", "string", item("age", "integer"), repeats=True),
    item(
        "score",
        "integer",
        required=True,
        extension=[expression(SDC + "calculatedExpression", "1 + 1")],
    ),
    item("photo", "attachment", required=True),
]
