"""Reads a Questionnaire as a survey."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from cohortgate.formats.fhir.elements import EXPRESSION, NOTE, Element, Resource, language_code
from cohortgate.formats.fhir.item_reading import is_in_unit, literal, read_item, source_text
from cohortgate.formats.fhir.options import ValueSets
from cohortgate.formats.fhir.unmapped_elements import extensions_of, keep_unmapped
from cohortgate.formats.imported import (
    Imported,
    Names,
    Unsupported,
    key_like,
    make_optional,
    mark_condition_unsupported,
)
from cohortgate.formats.round_trip_notes import SURVEY, restore
from cohortgate.formats.text_files import WHOLE_FILE, Remark, broken
from cohortgate.instruments.conditions import NEVER, OPERATORS, answered, joined, negated
from cohortgate.instruments.enums import (
    ENGLISH,
    WITH_CHOICES,
    QuestionType,
    SurveyItemType,
    UnsupportedKind,
)
from cohortgate.instruments.enums import ConditionOperator as Operator
from cohortgate.instruments.model import Condition, Instrument, Item
from cohortgate.instruments.size import SurveySize

_DEEPEST = 100
_LISTS_OF_CODES = ("ValueSet", "CodeSystem")


@dataclass(frozen=True, slots=True)
class _Waiting:
    item: Item
    position: int
    clauses: Sequence[Element]
    behavior: str
    expression: object


class _Reader:
    def __init__(
        self, imported: Imported, sets: ValueSets, language: str | None, size: SurveySize | None
    ) -> None:
        self._size = size
        self._imported, self._value_sets, self._language = imported, sets, language
        self._items, self._names = imported.instrument.items, Names()
        self._linked: dict[str, list[tuple[int, Item]]] = defaultdict(list)
        self._waiting: list[_Waiting] = []
        self.notes: dict[str, str] = {}
        self.written: list[str] = []

    def add_all(self, holder: Element, parent: Item | None, depth: int = 0) -> None:
        if depth > _DEEPEST:
            raise broken(holder.where, "Its items nest too deeply.")
        for number, element in enumerate(holder.children("item"), 1):
            element.where = f"item {number} of {holder.where}"
            if not (link_id := element.text("linkId")):
                raise broken(element.where, "`linkId` is missing.")
            element.where = f"linkId {link_id[:100]}"
            self._add(element, link_id, parent, depth)

    def _add(self, element: Element, link_id: str, parent: Item | None, depth: int) -> None:
        item = Item(key=self._names.take(key_like(link_id)), type=SurveyItemType.DISPLAY)
        inside = Element({"item": element.left.pop("item", None)}, element.where)
        if link_id in self._linked:
            message = f"Another item has this linkId, so this one has the key `{item.key}`."
            self._imported.remarks.append(Remark(element.where, message))
        if item.key != link_id:
            element.left["linkId"] = link_id
        if isinstance(note := element.extension_value(NOTE), str):
            self.notes[item.key] = note
        self._linked[link_id].append((len(self._items), item))
        self.written.append(item.key)
        clauses, behavior = element.children("enableWhen"), element.text("enableBehavior")
        found = element.extensions(EXPRESSION)
        expression = next((x.left.get("valueExpression") or x.left for x in found), None)
        outer = item
        if read_item(item, element, self._value_sets, self._language):
            outer = self._repeater(item)
            message = (
                f"It takes several answers, so it stands in the repeating section `{outer.key}`."
            )
            self._imported.remarks.append(Remark(element.where, message))
        outer.parent = parent.key if parent else None
        if clauses or expression:
            self._waiting.append(_Waiting(outer, len(self._items), clauses, behavior, expression))
        is_locked, start = keep_unmapped(item, element), len(self._items)
        for each in (outer, item) if outer is not item else (item,):
            if self._size:
                self._size.add(each.type, len(each.choices))
            self._items.append(each)
            self._imported.places[each.key] = element.where
        is_display = item.type is SurveyItemType.DISPLAY
        if is_display and inside.left["item"]:
            message = (
                "FHIR allows no items under display text, so they follow it, and are optional."
            )
            self._imported.remarks.append(Remark(element.where, message))
        self.add_all(inside, parent if is_display else item, depth + 1)
        holds_questions = any(x.question_type for x in self._items[start + 1 :])
        if item.repeats and item.required and not holds_questions:
            item.required = False
            message = "Nothing in it takes an answer here, so it is optional."
            item.mark(UnsupportedKind.VALIDATION, "required", message)
        if item.question_type is QuestionType.CHOICES and holds_questions:
            message = "The questions under it are asked once, and not for each of its answers."
            item.mark(UnsupportedKind.OTHER, "repeats", message)
        if is_display or item.type is SurveyItemType.UNSUPPORTED:
            for each in self._items[start:]:
                each.required = False
        elif is_locked:
            make_optional(self._items[start:], outer)

    def _repeater(self, item: Item) -> Item:
        item.parent = self._names.take(f"{item.key}.each")
        return Item(
            key=item.parent,
            type=SurveyItemType.SECTION,
            text=item.text,
            repeats=True,
            required=item.required,
        )

    def add_conditions(self) -> None:
        for each in self._waiting:
            source = source_text(each.expression or [dict(clause.left) for clause in each.clauses])
            self._imported.logic[each.item.key] = source
            try:
                if each.expression:
                    raise Unsupported("it is a FHIRPath expression")
                if len(each.clauses) > 1 and each.behavior not in ("all", "any"):
                    message = "`enableBehavior` is missing, so one condition is taken as enough."
                    self._imported.remarks.append(Remark(each.clauses[0].where, message))
                how = Operator.ALL if each.behavior == "all" else Operator.ANY
                tests = [self._clause(clause, each.position) for clause in each.clauses]
                each.item.condition = joined(how, tests)
            except Unsupported as error:
                mark_condition_unsupported(self._items, each.item, source, str(error))

    def _clause(self, clause: Element, position: int) -> Condition:
        link_id, sign = clause.text("question"), clause.text("operator")
        kind, value = clause.choice("answer")
        if not (linked := self._linked.get(link_id)):
            raise Unsupported(f"no item has the linkId `{link_id[:80]}`")
        # Of several with one linkId, FHIR means the nearest before.
        item = next((x for at, x in reversed(linked) if at < position), linked[0][1])
        if item.question_type is None:
            raise Unsupported(f"`{item.key}` takes no answer here")
        if sign == "exists" and isinstance(value, bool):
            return answered(item.key) if value else negated(answered(item.key))
        text = literal(value)
        if isinstance(value, dict) and kind in ("Coding", "Reference"):
            text = value.get("code") or value.get("reference") or value.get("display")
        elif isinstance(value, dict) and not is_in_unit(item, value):
            raise Unsupported(f"its quantity is not in the unit of `{item.key}`")
        if sign not in OPERATORS or not isinstance(text, str):
            raise Unsupported(f"its operator `{sign[:20]}` or its answer is not R4's")
        if item.question_type not in WITH_CHOICES or sign not in ("=", "!="):
            return Condition(operator=OPERATORS[sign], key=item.key, value=text)
        codes = {x.text[ENGLISH]: x.code for x in item.choices}
        codes |= {x.code: x.code for x in item.choices}
        # An option's value was trimmed too.
        text = text.strip()
        how = Operator.INCLUDES if item.question_type is QuestionType.CHOICES else Operator.EQUALS
        test = Condition(operator=how, key=item.key, value=codes[text]) if text in codes else NEVER
        if test is NEVER:
            message = f"Its condition tests `{item.key}` for `{text[:60]}`, which it never is."
            self._imported.remarks.append(Remark(clause.where, message))
        return test if sign == "=" else negated(test)


def _questionnaire(document: object) -> Element:
    root = Element(document, WHOLE_FILE)
    if (kind := root.text("resourceType")) == "Bundle":
        resources = [entry.child("resource").left for entry in root.children("entry")]
        found = [each for each in resources if each.get("resourceType") == "Questionnaire"]
        if len(found) != 1:
            raise broken(WHOLE_FILE, f"The Bundle holds {len(found)} Questionnaires. Give one.")
        root = _questionnaire(found[0])
        others = (each for each in resources if each and each is not found[0])
        root.left["contained"] = [*(x.left for x in root.children("contained")), *others]
    elif kind != "Questionnaire":
        what = f"a FHIR {kind[:40]}" if kind else "JSON without a `resourceType`"
        raise broken(WHOLE_FILE, f"This is {what}, and not a Questionnaire.")
    return root


def read_questionnaire(document: object, size: SurveySize | None = None) -> Imported:
    root = _questionnaire(document)
    language = language_code(root.text("language"))
    name = root.translated("title", language) or {ENGLISH: str(root.left.get("name") or "")}
    imported = Imported(Instrument(name=name, items=[]))
    contained = root.children("contained")
    others = (x.left for x in contained if x.left.get("resourceType") not in _LISTS_OF_CODES)
    if kinds := dict.fromkeys(str(each.get("resourceType"))[:40] for each in others):
        message = f"These resources in it are left out: {', '.join(list(kinds)[:10])}."
        imported.remarks.append(Remark(WHOLE_FILE, message))
    reader = _Reader(imported, ValueSets(contained, language), language, size)
    if isinstance(note := root.extension_value(NOTE), str):
        reader.notes[SURVEY] = note
    reader.add_all(root, None)
    if not reader.written:
        raise broken(WHOLE_FILE, "The Questionnaire has no items.")
    reader.add_conditions()
    imported.presume_identifiers()
    imported.instrument.meta = _about(root, imported)
    restore(imported, reader.notes, reader.written)
    return imported


def _about(root: Element, imported: Imported) -> Resource:
    """Such as its publisher and copyright. The narrative only repeats the items."""
    for name in ("text", "status", "meta"):
        root.left.pop(name, None)
    if names := extensions_of(root.left, root.where):
        message = (
            f"These extensions are kept in `meta`, and not run: {', '.join(list(names)[:10])}."
        )
        imported.remarks.append(Remark(WHOLE_FILE, message))
    return {"fhir": root.left} if root.left else {}
