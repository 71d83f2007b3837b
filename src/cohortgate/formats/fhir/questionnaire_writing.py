"""Writes a survey as a Questionnaire."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from cohortgate.formats.fhir.elements import (
    CORE,
    NOTE,
    Resource,
    extension,
    filled,
    with_translations,
)
from cohortgate.formats.fhir.enable_when import Conditions, enabled_by, is_coded, typed
from cohortgate.formats.fhir.item_reading import CONTROL, ITEM_TYPES, WRITTEN_AS
from cohortgate.formats.fhir.questionnaire_reading import read_questionnaire
from cohortgate.formats.fhir.validation import faults_of
from cohortgate.formats.imported import Names, key_like
from cohortgate.formats.round_trip_notes import SURVEY, note_text, round_trip_notes
from cohortgate.instruments import enums
from cohortgate.instruments.conditions import answered, joined
from cohortgate.instruments.limits import PRESENT
from cohortgate.instruments.model import Instrument, Item

_CONTROLS = "http://hl7.org/fhir/questionnaire-item-control"
_ITEM_ELEMENTS = ("definition", "code", "prefix", "readOnly")
_SURVEY_ELEMENTS = (
    "name",
    "publisher",
    "description",
    "purpose",
    "copyright",
    "subjectType",
    "code",
)


def _if_valid(members: Resource, *, of_item: bool) -> Resource:
    """`meta` is anybody's JSON, and only what is FHIR in it may go out as FHIR."""
    members = filled(members)
    inner = {"item": [{"linkId": "1", "type": "string"} | members]} if of_item else members
    resource = {"resourceType": "Questionnaire", "status": "draft"} | inner
    return {} if not members or faults_of(resource, "Questionnaire", "") else members


def _control(code: str) -> Resource:
    return extension(CONTROL, "CodeableConcept", {"coding": [{"system": _CONTROLS, "code": code}]})


def source_link_id(item: Item) -> str:
    link_id = item.source_meta("fhir").get("linkId")
    return (link_id.strip() if isinstance(link_id, str) else "") or item.key


def type_of(item: Item) -> str:
    source, kind = item.source_meta("fhir").get("type"), item.question_type
    if item.type is enums.SurveyItemType.SECTION:
        return "group"
    if kind is None:
        if item.type is enums.SurveyItemType.UNSUPPORTED and source in (*ITEM_TYPES, "reference"):
            return str(source)
        return "display" if item.source_of(enums.UnsupportedKind.FILE) is None else "attachment"
    if is_coded(item):
        takes_text = any(choice.type is enums.ChoiceType.TEXT for choice in item.choices)
        return "open-choice" if takes_text or source == "open-choice" else "choice"
    return str(source) if ITEM_TYPES.get(str(source)) is kind else WRITTEN_AS[kind]


def _limits(item: Item, meta: Resource) -> Iterator[Resource]:
    limits = item.limits
    for name, bound in (("minValue", limits.minimum), ("maxValue", limits.maximum)):
        if bound is not None and bound not in PRESENT.values():
            yield extension(CORE + name, *typed(item, bound))
    if limits.decimal_places is not None:
        yield extension(CORE + "maxDecimalPlaces", "Integer", limits.decimal_places)
    if limits.pattern:
        yield extension(CORE + "regex", "String", limits.pattern)
    if limits.unit:
        unit = extension(CORE + "questionnaire-unit", "Coding", meta.get("unit"))
        is_valid = isinstance(meta.get("unit"), dict) and limits.unit in meta["unit"].values()
        is_valid = is_valid and bool(_if_valid({"extension": [unit]}, of_item=True))
        yield unit if is_valid else unit | {"valueCoding": {"display": limits.unit}}


def _options(item: Item, meta: Resource) -> Iterator[Resource]:
    extras = meta.get("optionExtensions")
    for choice in item.choices:
        coding = typed(item, choice.code)[1] | with_translations("display", choice.text)
        more = extras.get(choice.code) if isinstance(extras, dict) else None
        yield _if_valid({"extension": more}, of_item=True) | {"valueCoding": coding}


class Questionnaire:
    """A survey's items as FHIR names and nests them."""

    def __init__(self, survey: Instrument) -> None:
        self.items = {item.key: item for item in survey.items}
        self.children: dict[str | None, list[Item]] = defaultdict(list)
        for item in reversed(survey.items):
            # FHIR has no empty group.
            if item.type is not enums.SurveyItemType.SECTION or self.children[item.key]:
                self.children[item.parent].insert(0, item)
        sources = {key: source_link_id(item) for key, item in self.items.items()}
        # Where its source had one linkId twice, the second goes by its key.
        names, taken = Names(longest=255), set[str]()
        self.link_ids: dict[str, str] = {}
        for key in sorted(sources, key=lambda key: sources[key] != key):
            self.link_ids[key] = names.take(key if sources[key] in taken else sources[key])
            taken.add(self.link_ids[key])
        self._conditions = Conditions(self.items, self.link_ids)
        self.written: list[tuple[Item, Resource]] = []

    def write(self, item: Item) -> Resource:
        meta, name = item.source_meta("fhir"), type_of(item)
        if name == "display" and self.children[item.key]:
            name = "group"
        wanted = ("prefix",) if name == "display" else _ITEM_ELEMENTS
        members = _if_valid({x: meta[x] for x in (*wanted, "extension") if x in meta}, of_item=True)
        logic = self._logic(item)
        extensions: list[Any] = [*members.pop("extension", ()), *logic.pop("extension", ())]
        has_control = any(each["url"] == CONTROL for each in extensions)
        if item.question_type is enums.QuestionType.SCALE and not has_control:
            extensions.append(_control("slider"))
        takes_several = item.repeats or item.question_type is enums.QuestionType.CHOICES
        written = filled(
            {"linkId": self.link_ids[item.key], "type": name}
            | members
            | with_translations("text", item.text)
            | logic
            | {
                "extension": [*extensions, *_limits(item, meta)],
                "required": item.required or None,
                "repeats": takes_several or None,
                "maxLength": None if is_coded(item) else item.limits.max_length,
                "answerOption": list(_options(item, meta)) if is_coded(item) else None,
            }
        )
        if is_coded(item) and not item.choices:
            url = str(item.source_of(enums.UnsupportedKind.VALUE_SET))
            written["answerValueSet"] = "".join(url.split())
        self.written.append((item, written))
        if inside := [self.write(child) for child in self.children[item.key]]:
            written["item"] = inside
        if variable := self._conditions.variables.get(item.key):
            written["extension"] = [*written.get("extension", ()), variable]
        return written

    def _logic(self, item: Item) -> Resource:
        tests = [item.condition] if item.condition else []
        parent = self.items.get(item.parent or "")
        # Display text does not wait for the answer above it, and what it stands in for does.
        stands_in = item.type is enums.SurveyItemType.UNSUPPORTED and type_of(item) == "display"
        if stands_in and parent and parent.question_type:
            tests.append(answered(parent.key))
        if tests:
            return self._conditions.members(item.key, joined(enums.ConditionOperator.ALL, tests))
        source = item.source_of(enums.UnsupportedKind.CONDITION) or ""
        return enabled_by(source) if "%" in source and not source.startswith("[") else {}


def write_questionnaire(
    survey: Instrument, about: Resource, *, with_notes: bool = True
) -> Resource:
    """`about` holds what the registry knows of it: its `id`, `url`, `version` and `status`."""
    tree, meta = Questionnaire(survey), survey.meta.get("fhir")
    meta = meta if isinstance(meta, dict) else {}
    root = filled(
        {"resourceType": "Questionnaire"}
        | about
        | _if_valid({x: meta.get(x) for x in (*_SURVEY_ELEMENTS, "extension")}, of_item=False)
        | with_translations("title", survey.name)
        | {"item": [tree.write(item) for item in tree.children[None]]}
    )
    if with_notes and tree.written:
        names = Names()
        parts = {names.take(key_like(part["linkId"])): (item, part) for item, part in tree.written}
        keys = {name: item.key for name, (item, _) in parts.items()}
        notes = round_trip_notes(survey, read_questionnaire(root).instrument, keys)
        for name, note in notes.items():
            part = root if name == SURVEY else parts[name][1]
            added = extension(NOTE, "String", note_text(note))
            part["extension"] = [*part.get("extension", ()), added]
    return root
