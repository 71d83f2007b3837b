"""A whole response as one JSON object: by key, with a list of objects for a repeating section."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cohortgate.core.errors import Problems, UserError, UserErrorCode
from cohortgate.domain.responses.plain_values import answer_input, is_blank, naming_its_key
from cohortgate.domain.responses.values import AnswerInput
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
    """A problem's path is its repetition."""
    for key, value in members.items():
        if fault := _misplaced(layout, key, within):
            problems.about_item(key[:100]).add(UserErrorCode.NOT_FOUND, fault)
        elif is_blank(value):
            continue
        elif not layout.items[key].repeats:
            yield from filter(None, [answer_input(problems, layout.items[key], at, value)])
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            for number, each in enumerate(value, 1):
                inner = problems.at(number)
                yield from inputs_of(inner, layout, each, (*within, key), (*at, number))
        else:
            problems.about_item(key).add(UserErrorCode.INVALID, f"`{key}` takes a list of objects.")


def _placed(error: UserError, at: Sequence[str | int], path: Sequence[str]) -> UserError:
    named, where = naming_its_key(error, *path), f"(repetition {'.'.join(map(str, at))})"
    is_placed = not at or where in named.message
    return named if is_placed else replace(named, message=f"{named.message} {where}")


def errors_of(
    shapes: Problems, values: Problems, inputs: Sequence[AnswerInput], *path: str
) -> Iterator[UserError]:
    """What `inputs_of` found, and what checking its `inputs` found, by key and repetition."""
    for error in shapes.rejection().errors:
        yield _placed(error, error.path, path)
    for error in values.rejection().errors:
        # What has the wrong shape was left out, so what it would have shown is unknown.
        if not (shapes and error.code in (UserErrorCode.NOT_SHOWN, UserErrorCode.REQUIRED)):
            at = inputs[int(error.path[0])].repetition if error.path else ()
            yield _placed(error, at, path)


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
