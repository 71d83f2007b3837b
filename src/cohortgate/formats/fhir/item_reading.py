"""Turns one item of a Questionnaire into ours, leaving its conditions and children aside."""

from dataclasses import replace
from typing import Any

import orjson

from cohortgate.formats.fhir.elements import CORE, SDC, Element
from cohortgate.formats.fhir.options import ValueSets, inline_option, usable
from cohortgate.formats.imported import give_up_on_item, take_limits
from cohortgate.formats.text_files import broken
from cohortgate.instruments.model import Item, Option
from cohortgate.instruments.terms import (
    ENGLISH,
    NUMBERS,
    ChoiceType,
    QuestionType,
    SurveyItemType,
    UnsupportedKind,
)

ITEM_TYPES = {
    "string": QuestionType.TEXT,
    "text": QuestionType.TEXT,
    "url": QuestionType.TEXT,
    "boolean": QuestionType.BOOL,
    "choice": QuestionType.CHOICE,
    "open-choice": QuestionType.CHOICE,
    "integer": QuestionType.INTEGER,
    "decimal": QuestionType.DECIMAL,
    "quantity": QuestionType.DECIMAL,
    "date": QuestionType.DATE,
    "dateTime": QuestionType.DATE_TIME,
    "time": QuestionType.TIME,
}
WRITTEN_AS: dict[QuestionType, str] = {
    kind: name for name, kind in reversed(ITEM_TYPES.items())
} | {
    QuestionType.CHOICES: "choice",
    QuestionType.SCALE: "integer",
    QuestionType.EMAIL: "string",
    QuestionType.PHONE: "string",
}
CONTROL = CORE + "questionnaire-itemControl"
OTHER_CHOICE = "other"

_CANNOT_RUN = {
    "attachment": (UnsupportedKind.FILE, "Files are not taken."),
    "reference": (UnsupportedKind.OTHER, "References to other resources are not taken."),
}
_CALCULATING = (SDC + "calculatedExpression", CORE + "cqf-expression", CORE + "cqf-calculatedValue")
# These only say how to draw an item, or what a code scores. A client finds them in `meta`.
_PRESENTING = (
    "itemControl",
    "choiceOrientation",
    "displayCategory",
    "entryFormat",
    "shortText",
    "supportLink",
    "sliderStepValue",
    "designNote",
)


def source_text(value: Any) -> str:
    if isinstance(value, dict) and isinstance(value.get("expression"), str):
        return str(value["expression"])
    return value if isinstance(value, str) else orjson.dumps(value).decode()


def literal(value: Any) -> str | None:
    """A number, a date or a quantity as limits and conditions hold it."""
    value = value.get("value") if isinstance(value, dict) else value
    return None if value is None else source_text(value)


def controls_of(members: dict[str, Any]) -> list[str]:
    return [
        coding.text("code")
        for each in Element(members, "an item control").extensions(CONTROL)
        for coding in each.child("valueCodeableConcept").children("coding")
    ]


def _choices(item: Item, element: Element, value_sets: ValueSets, language: str | None) -> None:
    inline, address = element.children("answerOption"), element.text("answerValueSet")
    read = [inline_option(each, language) for each in inline]
    if extras := {
        x.code: y.left["extension"]
        for x, y in zip(read, inline, strict=True)
        if y.left.get("extension")
    }:
        element.left["optionExtensions"] = extras
    item.choices, faults = usable(read or value_sets.options(address) or ())
    if faults:
        message = f"The option `{faults[0][:60]}` is left out: it has no code, or another's."
        item.mark(UnsupportedKind.OTHER, " | ".join(faults), message)
    if item.choices:
        item.question_type = QuestionType.CHOICE
    elif address:
        item.question_type, item.required = QuestionType.TEXT, False
        message = (
            f"Its choices are in the value set {address[:200]}, which is not in the file. It "
            "takes a code as text, unchecked, and is optional."
        )
        item.mark(UnsupportedKind.VALUE_SET, address, message)
    else:
        give_up_on_item(item, UnsupportedKind.OTHER, "choice", "It has no choices.")


def _several(item: Item, is_open: bool) -> None:
    item.question_type = QuestionType.CHOICES
    item.choices = [replace(choice, type=ChoiceType.BOOL) for choice in item.choices]
    if is_open and all(choice.code != OTHER_CHOICE for choice in item.choices):
        item.choices.append(
            Option(code=OTHER_CHOICE, text={ENGLISH: "Other"}, type=ChoiceType.TEXT)
        )


def _limits(item: Item, element: Element) -> None:
    wanted: dict[str, object] = {
        "minimum": literal(element.extension_value(CORE + "minValue", SDC + "minQuantity")),
        "maximum": literal(element.extension_value(CORE + "maxValue", SDC + "maxQuantity")),
        "max_length": element.take("maxLength", int),
    }
    if (pattern := element.extension_value(CORE + "regex")) is not None:
        wanted["pattern"] = source_text(pattern)
    if isinstance(places := element.extension_value(CORE + "maxDecimalPlaces"), int):
        wanted["decimal_places"] = places
    units = list(element.extensions(CORE + "questionnaire-unit", CORE + "questionnaire-unitOption"))
    if units and item.question_type in NUMBERS:
        element.left["unit"] = coding = units[0].child("valueCoding").left
        wanted["unit"] = source_text(coding.get("display") or coding.get("code") or "")
        if len(units) > 1:
            message = f"Of its units, only `{str(wanted['unit'])[:60]}` is taken."
            item.mark(UnsupportedKind.OTHER, source_text([x.left for x in units[1:]]), message)
    take_limits(item, **wanted)
    is_bounded = item.limits.minimum is not None and item.limits.maximum is not None
    if (
        item.question_type is QuestionType.INTEGER
        and is_bounded
        and "slider" in controls_of(element.left)
    ):
        item.question_type = QuestionType.SCALE


def mark_the_rest(item: Item, element: Element) -> None:
    """Keeps what nobody read under `meta.fhir`, and warns of what in it asks for behaviour."""
    left = element.left
    listed = Element(left, element.where)
    extensions = [
        x.left for name in ("extension", "modifierExtension") for x in listed.children(name)
    ]
    asking = {
        name.rpartition("/")[2][:80]: each
        for each in extensions
        if not (name := str(each.get("url"))).endswith(_PRESENTING)
    }
    asking |= {name: left[name] for name in ("initial", "readOnly") if left.get(name)}
    if asking and item.type is not SurveyItemType.UNSUPPORTED:
        message = f"These are not run: {', '.join(list(asking)[:10])}."
        if item.question_type and asking.keys() & {"readOnly", "questionnaire-hidden"}:
            item.required = False
            message += " It is optional, since a respondent could not have filled it in."
        item.mark(UnsupportedKind.OTHER, source_text(list(asking.values())), message)
    if left:
        item.meta = {"fhir": left}


def read_item(item: Item, element: Element, value_sets: ValueSets, language: str | None) -> bool:
    """Fills `item` in. True for a question that takes several answers, other than choices."""
    name = element.text("type")
    if name not in (*ITEM_TYPES, *_CANNOT_RUN, "group", "display"):
        message = f"FHIR R4 has no item type `{name[:40]}`." if name else "`type` is missing."
        raise broken(element.where, message)
    codes = Element(element.left, element.where).children("code")
    named = next(filter(None, (code.text("display") for code in codes)), item.key)
    item.text = element.translated("text", language) or {ENGLISH: named}
    required, repeats = bool(element.take("required", bool)), bool(element.take("repeats", bool))
    if name == "group":
        item.type, item.repeats, item.required = (
            SurveyItemType.SECTION,
            repeats,
            required and repeats,
        )
        if required and not repeats:
            message = "A group cannot be required here. Its required questions are."
            item.mark(UnsupportedKind.VALIDATION, "required", message)
        return False
    if name in ITEM_TYPES:
        item.type, item.question_type, item.required = (
            SurveyItemType.QUESTION,
            ITEM_TYPES[name],
            required,
        )
    formula = next(
        (x for x in Element(element.left, element.where).extensions(*_CALCULATING)), None
    )
    if formula is not None:
        source = source_text(formula.choice("value")[1])
        give_up_on_item(item, UnsupportedKind.CALCULATION, source, "Calculations are not run.")
    elif name in _CANNOT_RUN:
        give_up_on_item(item, _CANNOT_RUN[name][0], name, _CANNOT_RUN[name][1])
    elif "choice" in name or element.left.keys() & {"answerOption", "answerValueSet"}:
        _choices(item, element, value_sets, language)
    if item.choices and repeats:
        _several(item, name == "open-choice")
    elif item.choices and name == "open-choice":
        item.mark(UnsupportedKind.OTHER, name, "It takes its options only, and no other text.")
    if item.question_type is not None:
        _limits(item, element)
    if name != (WRITTEN_AS[item.question_type] if item.question_type else "display"):
        element.left["type"] = name
    return repeats and item.question_type not in (None, QuestionType.CHOICES)
