"""Reads the answers in a QuestionnaireResponse as plain JSON values."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from cohortgate.formats.fhir.elements import Element
from cohortgate.formats.fhir.questionnaire_writing import Questionnaire
from cohortgate.formats.text_files import BrokenFile, Remark, broken
from cohortgate.instruments.model import Item, Place, Repetition
from cohortgate.instruments.terms import ENGLISH, WITH_CHOICES, ChoiceType, QuestionType


def _plain(item: Item, answer: Element) -> Any:
    kind, value = answer.choice("value")
    if kind == "Coding":
        coding = Element(value, answer.where)
        code, system = coding.text("code"), coding.text("system")
        if any(x.code == code and x.system and system not in ("", x.system) for x in item.choices):
            raise broken(answer.where, "The code is from another system than the option's.")
        return code
    if kind == "Quantity":
        quantity = Element(value, answer.where)
        units = {quantity.text("unit"), quantity.text("code")} - {""}
        if units and item.limits.unit not in units:
            raise broken(answer.where, f"Give it in {item.limits.unit or 'no unit'}.")
        return quantity.left.get("value")
    if item.question_type in WITH_CHOICES and isinstance(value, str | int):
        return next((x.code for x in item.choices if x.text[ENGLISH] == value), str(value))
    return value


def _several(item: Item, answers: Sequence[Element]) -> dict[str, Any]:
    """By code: true, or the text that is written next to the choice."""
    taking_text = [each.code for each in item.choices if each.type is ChoiceType.TEXT]
    found: dict[str, Any] = {}
    for answer in answers:
        if taking_text and "valueString" in answer.left:
            waiting = (code for code in reversed(found) if code in taking_text)
            found[next(waiting, taking_text[0])] = answer.text("valueString")
        else:
            found[str(_plain(item, answer))] = True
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
        for item in self._tree.children[parent]:
            yield self._tree.link_ids[item.key], item
            # The repeating section that an import put around a question is not in its source.
            for inner in self._tree.children[item.key] if item.repeats else ():
                if item.key == f"{inner.key}.each":
                    yield self._tree.link_ids[inner.key], inner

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
                    for number, answer in enumerate(answers, 1):
                        self._read_one(item, [answer], [], (*at, number))
                else:
                    self._read_one(
                        item, answers, inside, (*at, seen[link_id]) if item.repeats else at
                    )
            except BrokenFile as error:
                self._faults += error.faults

    def _read_one(
        self, item: Item, answers: Sequence[Element], inside: list[Element], at: Repetition
    ) -> None:
        inside += (each for answer in answers for each in answer.children("item"))
        answers = [x for x in answers if any(name.startswith("value") for name in x.left)]
        if answers and item.question_type is None:
            raise broken(answers[0].where, "This takes no answer here.")
        if answers and item.question_type is QuestionType.CHOICES:
            self.values[item.key, at] = _several(item, answers)
        elif len(answers) > 1:
            raise broken(answers[0].where, "This takes one answer.")
        elif answers:
            self.values[item.key, at] = _plain(item, answers[0])
        self._read_all(inside, item.key, at)
