"""Reads the answers in a QuestionnaireResponse as plain JSON values."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from cohortgate.formats.fhir.elements import Element
from cohortgate.formats.fhir.item_reading import is_in_unit
from cohortgate.formats.fhir.questionnaire_writing import Questionnaire, source_link_id, type_of
from cohortgate.formats.text_files import BrokenFile, Remark, broken
from cohortgate.instruments.enums import WITH_CHOICES, ChoiceType, QuestionType, UnsupportedKind
from cohortgate.instruments.model import Item, Place, Repetition


def _code_for(item: Item, text: object) -> str | None:
    """Of the option that says this, in any language."""
    text = text.strip() if isinstance(text, str) else text
    listed = (x for x in item.choices if x.type is not ChoiceType.TEXT)
    found = sorted((x for x in listed if text in x.text.values()), key=lambda x: x.code != text)
    return found[0].code if found else None


def _plain(item: Item, answer: Element) -> Any:
    kind, value = answer.choice("value")
    if any(name.startswith("value") for name in answer.left):
        raise broken(answer.where, "An answer holds one value.")
    if kind == "Reference":
        return Element(value, answer.where).text("reference")
    if kind == "Coding":
        coding = Element(value, answer.where)
        display, system = coding.text("display"), coding.text("system")
        code = coding.text("code") or _code_for(item, display) or display
        if any(x.code == code and x.system and system not in ("", x.system) for x in item.choices):
            raise broken(answer.where, "The code is from another system than the option's.")
        return code
    if kind == "Quantity":
        quantity = Element(value, answer.where)
        if not is_in_unit(item, quantity.left):
            raise broken(answer.where, f"Give it in {item.limits.unit or 'no unit'}.")
        if "comparator" in quantity.left:
            raise broken(answer.where, "Give an exact value, without `comparator`.")
        return quantity.left.get("value")
    if item.question_type in WITH_CHOICES and isinstance(value, str | int):
        listed = _code_for(item, value)
        # There it is the respondent's own text, which may happen to look like a code.
        if listed is None and kind == "String" and type_of(item) == "open-choice":
            raise broken(answer.where, "This takes its options only, and no other text.")
        return listed or str(value)
    return value


def _several(item: Item, answers: Sequence[Element]) -> dict[str, Any]:
    """By code: true, or the text that is written next to the choice."""
    taking_text = [each.code for each in item.choices if each.type is ChoiceType.TEXT]
    found: dict[str, Any] = {}
    for answer in answers:
        last, text = next(reversed(found), None), answer.left.get("valueString")
        follows_its_choice = last in taking_text and found[str(last)] is True
        is_text = bool(taking_text) and isinstance(text, str)
        if is_text and (follows_its_choice or not _code_for(item, text)):
            code = str(last) if follows_its_choice else taking_text[0]
            if isinstance(found.get(code), str):
                raise broken(answer.where, "This takes one text beside its options.")
            found[code] = text
        else:
            found.setdefault(str(_plain(item, answer)), True)
    return found


class ResponseReader:
    def __init__(self, tree: Questionnaire) -> None:
        self._tree = tree
        self._faults: list[Remark] = []
        self.values: dict[Place, Any] = {}

    def read(self, resource: Element) -> None:
        """Raises BrokenFile, which names each linkId that does not fit."""
        self._read_all(resource.children("item"), None, ())
        if self._faults:
            raise BrokenFile(*self._faults)

    def _named(self, parent: str | None) -> Iterator[tuple[str, Item]]:
        items = list(self._tree.children[parent])
        # The repeating section that an import put around a question is not in its source.
        items += (
            inner
            for item in self._tree.children[parent]
            for inner in self._tree.children[item.key]
            if item.repeats and item.key == f"{inner.key}.each"
        )
        yield from ((source_link_id(item), item) for item in items)
        yield from ((self._tree.link_ids[item.key], item) for item in items)

    def _read_all(self, elements: Sequence[Element], parent: str | None, at: Repetition) -> None:
        items, seen = dict(self._named(parent)), Counter[str]()
        for element in elements:
            link_id = element.text("linkId")
            element.where = f"linkId {link_id[:100]}"
            seen[link_id] += 1
            try:
                if (item := items.get(link_id)) is None:
                    raise broken(element.where, "The survey has no such item in this place.")
                if seen[link_id] > 1 and not item.repeats:
                    raise broken(element.where, "This does not repeat.")
                answers, inside = element.children("answer"), element.children("item")
                if item.parent != parent:
                    if inside:
                        raise broken(element.where, "Put its items under each of its answers.")
                    for number, answer in enumerate(answers, 1):
                        self._read_one(item, [answer], [], (*at, number))
                else:
                    place = (*at, seen[link_id]) if item.repeats else at
                    self._read_one(item, answers, inside, place)
            except BrokenFile as error:
                self._faults += error.faults

    def _read_one(
        self, item: Item, answers: Sequence[Element], inside: list[Element], at: Repetition
    ) -> None:
        inside += (each for answer in answers for each in answer.children("item"))
        answers = [x for x in answers if any(name.startswith("value") for name in x.left)]
        if item.question_type is None and item.source_of(UnsupportedKind.CALCULATION) is not None:
            # A form filler sends its scores along. They follow from the answers that are kept.
            answers = []
        if answers and item.question_type is None:
            raise broken(answers[0].where, "This takes no answer here.")
        if answers and item.question_type is QuestionType.CHOICES:
            self.values[item.key, at] = _several(item, answers)
        elif len(answers) > 1:
            raise broken(answers[0].where, "This takes one answer.")
        elif answers:
            self.values[item.key, at] = _plain(item, answers[0])
        self._read_all(inside, item.key, at)
