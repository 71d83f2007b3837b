"""Turns one item of a Questionnaire into ours, leaving its conditions and children aside."""

import re
from dataclasses import replace
from typing import Any

import orjson

from cohortgate.formats.fhir.elements import CORE, SDC, Element
from cohortgate.formats.fhir.options import ValueSets, inline_option, usable
from cohortgate.formats.imported import mark_item_unsupported, take_limits
from cohortgate.formats.markup import plain_text
from cohortgate.formats.text_files import broken
from cohortgate.instruments.enums import (
    ENGLISH,
    NUMBERS,
    ChoiceType,
    QuestionType,
    SurveyItemType,
    UnsupportedKind,
)
from cohortgate.instruments.model import Item, Option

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
_COMPUTING_CHOICES = (SDC + "answerExpression", SDC + "candidateExpression")
_RENDERINGS = (CORE + "rendering-xhtml", CORE + "rendering-markdown")
_PRESENT = re.compile(r'"(today|now)\(\)"')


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


def _choices(
    item: Item, element: Element, name: str, value_sets: ValueSets, language: str | None
) -> None:
    inline, url = element.children("answerOption"), element.text("answerValueSet")
    read = [inline_option(each, language) for each in inline]
    extensions = [each.left.get("extension") for each in inline]
    if not read:
        read = value_sets.options(url) or []
        extensions = [value_sets.extensions.get((x.system, x.code)) for x in read]
    if extras := {x.code: more for x, more in zip(read, extensions, strict=True) if more}:
        element.left["optionExtensions"] = extras
    if chosen := [
        x.code for x, y in zip(read, inline, strict=False) if y.left.get("initialSelected")
    ]:
        element.left["initialSelected"] = chosen
    item.choices, faults = usable(read)
    computed = Element(element.left, element.where).extension_value(*_COMPUTING_CHOICES)
    if faults:
        message = f"The option `{faults[0][:60]}` is left out: it has no code, or another's."
        item.mark(UnsupportedKind.OTHER, " | ".join(faults), message)
    if item.choices:
        item.question_type = QuestionType.CHOICE
    elif url:
        item.question_type, item.required = QuestionType.TEXT, False
        message = (
            f"Its choices are in the value set {url[:200]}, which is not in the file. It "
            "takes a code as text, unchecked, and is optional."
        )
        item.mark(UnsupportedKind.VALUE_SET, url, message)
    elif computed:
        what = "Its choices come from an expression, which is not run."
        mark_item_unsupported(item, UnsupportedKind.VALUE_SET, source_text(computed), what)
    elif name == "open-choice":
        item.question_type = QuestionType.TEXT
    else:
        mark_item_unsupported(item, UnsupportedKind.OTHER, "choice", "It has no choices.")


def _several(item: Item, is_open: bool) -> None:
    item.question_type = QuestionType.CHOICES
    item.choices = [replace(choice, type=ChoiceType.BOOL) for choice in item.choices]
    if is_open and all(choice.code != OTHER_CHOICE for choice in item.choices):
        other = Option(code=OTHER_CHOICE, text={ENGLISH: "Other"}, type=ChoiceType.TEXT)
        item.choices.append(other)
    elif is_open:
        message = f"It has an option `{OTHER_CHOICE}` of its own, and takes no text beside that."
        item.mark(UnsupportedKind.OTHER, "open-choice", message)


def _bound(item: Item, element: Element, *urls: str) -> str | None:
    if (found := next(element.extensions(*urls), None)) is None:
        return None
    source = source_text(found.left)
    if '"expression"' not in source and (value := literal(found.choice("value")[1])) is not None:
        return value
    if present := _PRESENT.search(source):
        return present[1]
    message = f"Its {urls[0].removeprefix(CORE)} is not checked, since it is not a plain value."
    item.mark(UnsupportedKind.VALIDATION, source, message)
    return None


def _limits(item: Item, element: Element) -> None:
    wanted: dict[str, object] = {
        "minimum": _bound(item, element, CORE + "minValue", SDC + "minQuantity"),
        "maximum": _bound(item, element, CORE + "maxValue", SDC + "maxQuantity"),
        "max_length": element.take("maxLength", int),
    }
    if (pattern := element.extension_value(CORE + "regex")) is not None:
        wanted["pattern"] = source_text(pattern)
    if isinstance(places := element.extension_value(CORE + "maxDecimalPlaces"), int):
        wanted["decimal_places"] = places
    urls = (CORE + "questionnaire-unit", CORE + "questionnaire-unitOption")
    if item.question_type in NUMBERS and (units := list(element.extensions(*urls))):
        element.left["unit"] = coding = units[0].child("valueCoding").left
        wanted["unit"] = source_text(coding.get("display") or coding.get("code") or "")
        if len(units) > 1:
            message = f"Of its units, only `{str(wanted['unit'])[:60]}` is taken."
            item.mark(UnsupportedKind.OTHER, source_text([x.left for x in units[1:]]), message)
    take_limits(item, **wanted)
    is_bounded = item.limits.minimum is not None and item.limits.maximum is not None
    is_integer = item.question_type is QuestionType.INTEGER
    if is_integer and is_bounded and "slider" in controls_of(element.left):
        item.question_type = QuestionType.SCALE


def units_of(item: Item) -> set[str]:
    """The names that its unit goes by."""
    coding = item.source_meta("fhir").get("unit")
    names = [coding.get("code"), coding.get("display")] if isinstance(coding, dict) else []
    names = names if item.limits.unit in names else [item.limits.unit]
    return {name for name in names if isinstance(name, str)}


def is_in_unit(item: Item, quantity: dict[str, Any]) -> bool:
    given = {x for x in (quantity.get("unit"), quantity.get("code")) if x and isinstance(x, str)}
    return not given or bool(given & units_of(item))


def _stand_in_text(item: Item, element: Element) -> str:
    copy = Element(element.left, element.where)
    rendered = copy.child("_text").extension_value(*_RENDERINGS)
    texts = [plain_text(rendered).strip()] if isinstance(rendered, str) else []
    texts += (code.text("display") for code in copy.children("code"))
    return next(filter(None, texts), item.key)


def read_item(item: Item, element: Element, value_sets: ValueSets, language: str | None) -> bool:
    """Fills `item` in. True for a question that takes several answers, other than choices."""
    name = element.text("type")
    if name not in (*ITEM_TYPES, *_CANNOT_RUN, "group", "display"):
        message = f"FHIR R4 has no item type `{name[:40]}`." if name else "`type` is missing."
        raise broken(element.where, message)
    item.text = element.translated("text", language) or {ENGLISH: _stand_in_text(item, element)}
    required, repeats = bool(element.take("required", bool)), bool(element.take("repeats", bool))
    if name == "group":
        item.type = SurveyItemType.SECTION
        item.repeats, item.required = repeats, required and repeats
        if required and not repeats:
            message = "A group cannot be required here. Its required questions are."
            item.mark(UnsupportedKind.VALIDATION, "required", message)
        return False
    if name in ITEM_TYPES:
        item.type = SurveyItemType.QUESTION
        item.question_type, item.required = ITEM_TYPES[name], required
    if formula := next(Element(element.left, element.where).extensions(*_CALCULATING), None):
        source, what = source_text(formula.choice("value")[1]), "Calculations are not run."
        mark_item_unsupported(item, UnsupportedKind.CALCULATION, source, what)
    elif name in _CANNOT_RUN:
        mark_item_unsupported(item, _CANNOT_RUN[name][0], name, _CANNOT_RUN[name][1])
    elif "choice" in name or element.left.keys() & {"answerOption", "answerValueSet"}:
        _choices(item, element, name, value_sets, language)
    if item.choices and repeats:
        _several(item, name == "open-choice")
    elif item.choices and name == "open-choice":
        item.required = False
        message = "It takes its options only, and no other text, so it is optional."
        item.mark(UnsupportedKind.OTHER, name, message)
    if item.question_type is not None:
        _limits(item, element)
    if name == "quantity" and item.question_type is QuestionType.DECIMAL and not item.limits.unit:
        item.mark(UnsupportedKind.OTHER, name, "It names no unit, so it takes a bare number.")
    if name != (WRITTEN_AS[item.question_type] if item.question_type else "display"):
        element.left["type"] = name
    return repeats and item.question_type not in (None, QuestionType.CHOICES)
