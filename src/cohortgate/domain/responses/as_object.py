"""A whole response as one JSON object: by key, with a list of objects for a repeating section."""

from collections.abc import Iterator, Mapping
from typing import Any

from cohortgate.domain.responses.plain_values import answer_input
from cohortgate.domain.responses.values import AnswerInput
from cohortgate.errors import Problems, UserErrorCode
from cohortgate.instruments.layout import Layout
from cohortgate.instruments.model import Place, Repetition, Value
from cohortgate.instruments.scalars import ticked_codes


def _misplaced(layout: Layout, key: str, within: tuple[str, ...]) -> str | None:
    item = layout.items.get(key)
    if item is None or not (item.question_type or item.repeats):
        return f"The survey has no question `{key[:100]}`."
    if (scope := layout.scopes[key]) == within:
        return None
    return f"`{key}` belongs " + (f"in the list `{scope[-1]}`." if scope else "at the top.")


def inputs_of(
    problems: Problems,
    layout: Layout,
    members: Mapping[str, Any],
    within: tuple[str, ...] = (),
    at: Repetition = (),
) -> Iterator[AnswerInput]:
    """Null and blank text are no answer, as a form's empty fields send them."""
    for key, value in members.items():
        if fault := _misplaced(layout, key, within):
            problems.about_item(key[:100]).add(UserErrorCode.NOT_FOUND, fault)
        elif value is None or (isinstance(value, str) and not value.strip()):
            continue
        elif not layout.items[key].repeats:
            yield from filter(None, [answer_input(problems, layout.items[key], at, value)])
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            for number, each in enumerate(value, 1):
                yield from inputs_of(problems, layout, each, (*within, key), (*at, number))
        else:
            problems.about_item(key).add(UserErrorCode.INVALID, f"`{key}` takes a list of objects.")


def _plain(value: Value) -> Any:
    if "choices" not in value:
        return next(iter(value.values()))
    if not any("text" in part for part in value["choices"]):
        return ticked_codes(value)
    return {part["code"]: part.get("text", part.get("bool")) for part in value["choices"]}


def object_of(layout: Layout, answers: Mapping[Place, Value]) -> dict[str, Any]:
    whole: dict[str, Any] = {}
    order = {key: position for position, key in enumerate(layout.items)}
    for key, at in sorted(answers, key=lambda place: order[place[0]]):
        holder = whole
        for section, number in zip(layout.scopes[key], at, strict=True):
            listed = holder.setdefault(section, [])
            listed += ({} for _ in range(number - len(listed)))
            holder = listed[number - 1]
        holder[key] = _plain(answers[key, at])
    return whole
