"""Writes answers as the items of a QuestionnaireResponse."""

from collections.abc import Iterator

from cohortgate.formats.fhir.elements import Resource, extension, filled
from cohortgate.formats.fhir.enable_when import typed
from cohortgate.formats.fhir.questionnaire_writing import Questionnaire, type_of
from cohortgate.instruments.enums import ENGLISH
from cohortgate.instruments.layout import State
from cohortgate.instruments.model import Item, Repetition, Value

NONE_TICKED = "https://cohortgate.invalid/fhir/StructureDefinition/none-ticked"


def _coded(item: Item, code: str) -> Resource:
    kind, value = typed(item, code)
    if text := next((each.text[ENGLISH] for each in item.choices if each.code == code), None):
        value = value | {"display": text}
    return {f"value{kind}": value}


def _answers(item: Item, value: Value) -> list[Resource]:
    if "choice" in value:
        return [_coded(item, value["choice"])]
    if "choices" in value:
        ticked = [part for part in value["choices"] if part.get("bool", True)]
        # The text that was written next to a choice follows that choice.
        return [
            answer
            for part in ticked
            for answer in (_coded(item, part["code"]), filled({"valueString": part.get("text")}))
            if answer
        ]
    (held,) = value.values()
    kind, typed_value = typed(item, str(held).lower() if "bool" in value else str(held))
    if (name := type_of(item)) == "quantity":
        return [{"valueQuantity": filled({"value": typed_value, "unit": item.limits.unit})}]
    return [{"valueUri" if name == "url" and " " not in held else f"value{kind}": typed_value}]


def response_items(
    tree: Questionnaire, state: State, parent: str | None = None, at: Repetition = ()
) -> Iterator[Resource]:
    """A question that was not shown is left out. One that was skipped has no `answer`."""
    for item in tree.children[parent]:
        named: Resource = {"linkId": tree.link_ids[item.key]}
        if item.question_type is not None:
            value = state.answers.get((item.key, at))
            answers = _answers(item, value) if value else []
            inside = list(response_items(tree, state, item.key, at))
            if inside and answers:
                answers[0]["item"], inside = inside, []
            if value and not answers:
                named["extension"] = [extension(NONE_TICKED, "Boolean", True)]
            if value or inside or at in state.shown.get(item.key, ()):
                yield filled(named | {"answer": answers, "item": inside})
            continue
        numbers = state.repetitions.get((item.key, at), ())
        for place in [(*at, number) for number in numbers] if item.repeats else [at]:
            if inside := list(response_items(tree, state, item.key, place)):
                yield named | {"item": inside}
