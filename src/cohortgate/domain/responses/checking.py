"""Checks answers against a survey and what was saved before, and works out the difference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode, limit_exceeded
from cohortgate.db.rows import AnswerRow, UserRow
from cohortgate.db.tables import answers
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count
from cohortgate.domain.languages.texts import normal_code, preferences, shown_language
from cohortgate.domain.responses.values import REFUSED, AnswerInput, Asked, value_of
from cohortgate.domain.surveys.instruments import Form, FormRow, form_of
from cohortgate.domain.surveys.lookup import Lookup
from cohortgate.domain.surveys.reads import choices_of_questions
from cohortgate.instruments.conditions import measure
from cohortgate.instruments.enums import WITH_CHOICES, QuestionType
from cohortgate.instruments.layout import Layout, State
from cohortgate.instruments.limits import MAX_MATCHING_STEPS, matching_steps
from cohortgate.instruments.model import Place, Repetition, Value
from cohortgate.instruments.scalars import is_answered

_CONDITION_PARTS_PER_ITEM = 5

_SAVED = sa.select(
    answers.c.id, answers.c.item_id, answers.c.repetition, answers.c.value, answers.c.language
).where(answers.c.response_id == sa.bindparam("id"), answers.c.superseded_at.is_(None))


@dataclass(frozen=True, slots=True)
class Changes:
    """What one save does to a response."""

    survey_id: UUID
    response_id: UUID | None
    """None makes a new response."""
    in_progress: bool = False
    purge_all_but: Sequence[str] | None = None
    """The answers to all other keys are deleted, with their history."""
    superseded_ids: list[int] = field(default_factory=list)
    new_answers: list[dict[str, object]] = field(default_factory=list)


class _Given(NamedTuple):
    item: FormRow
    problems: Problems
    value: Value | None


def _named(place: Place) -> str:
    key, repetition = place
    return f"`{key}`" + (f" (repetition {'.'.join(map(str, repetition))})" if repetition else "")


def _fits(problems: Problems, repetition: Repetition, depth: int, most: int) -> bool:
    if len(repetition) != depth:
        message = f"Give one number for each repeating section around the question: {depth} in all."
        problems.at("repetition").add(UserErrorCode.INVALID, message)
    elif not all(1 <= number <= most for number in repetition):
        message = f"Repetitions are numbered from 1 to {most} (COHORTGATE_MAX_REPETITIONS)."
        problems.at("repetition").add(UserErrorCode.OUT_OF_RANGE, message)
    else:
        return True
    return False


async def _read_inputs(
    context: Context, problems: Problems, form: Form, inputs: Sequence[AnswerInput]
) -> dict[Place, _Given]:
    settings, layout = context.settings, form.layout
    # A list that fits no survey gets one error, not one for each of its entries.
    if len(inputs) > (most := max(len(form.rows), settings.max_survey_questions)):
        check_count(problems, inputs, most=most)
        raise problems.rejection()
    lookup = Lookup(
        form.questions(), "question of this survey", key="key", question_id="question_id"
    )
    named = []
    for index, answer in enumerate(inputs):
        repetition = tuple(answer.repetition)
        if row := lookup.take(problems.at(index), answer, repetition):
            place = problems.at(index).about_item(row.key)
            if _fits(place, repetition, len(layout.scopes[row.key]), settings.max_repetitions):
                named.append((row, repetition, place, answer))
    steps = (matching_steps(layout.items[row.key].limits, x.text_value) for row, _, _, x in named)
    if sum(steps) > MAX_MATCHING_STEPS:
        message = "This is too much text to match against patterns at once. Save it in parts."
        problems.add(UserErrorCode.TOO_LONG, message)
        raise problems.rejection()
    with_choices = {row.question_id for row, *_ in named if row.question_type in WITH_CHOICES}
    choices = await choices_of_questions(context, with_choices) if with_choices else {}
    given = {}
    for row, repetition, place, answer in named:
        own, limits = choices.get(row.question_id, ()), layout.items[row.key].limits
        asked = Asked(QuestionType(row.question_type), limits, own, settings.phone_region)
        given[row.key, repetition] = _Given(row, place, value_of(place, answer, asked))
    return given


def _check_size(layout: Layout, values: Mapping[Place, Value], most: int) -> None:
    counts: dict[str, int] = {}
    for (section, _), numbers in layout.repetitions_of(values).items():
        counts[section] = counts.get(section, 0) + len(numbers)
    if sum(counts.get(x[-1], 0) if x else 1 for x in layout.scopes.values()) > most:
        message = f"With its repetitions, a response holds {most} items at most."
        raise limit_exceeded("max_response_items", message)
    tests = (
        counts.get(scope[-1], 0) * measure(condition)[1]
        for key, scope in layout.scopes.items()
        if scope and (condition := layout.items[key].condition)
    )
    if sum(tests) > (most := most * _CONDITION_PARTS_PER_ITEM):
        message = f"The conditions in a response's repetitions have {most} parts at most."
        raise limit_exceeded("max_response_items", message)


def _check_state(
    problems: Problems,
    layout: Layout,
    state: State,
    given: Mapping[Place, _Given],
    saved: Mapping[Place, AnswerRow],
    in_progress: bool,
) -> None:
    # What a refused value would have shown is unknown, so nothing is said of it.
    unsure = layout.conditional if any(x.value is REFUSED for x in given.values()) else ()
    for place, each in given.items():
        if is_answered(each.value) and place not in state.answers and place[0] not in unsure:
            message = f"The other answers hide {_named(place)}, so it cannot be answered."
            each.problems.add(UserErrorCode.NOT_SHOWN, message)
    for place in layout.open_places(state):
        is_cleared = place in given and place in saved and is_answered(saved[place].value)
        if (is_cleared or not in_progress) and place[0] not in unsure:
            at = given[place].problems if place in given else problems.about_item(place[0])
            kind = "section" if layout.items[place[0]].repeats else "question"
            at.add(UserErrorCode.REQUIRED, f"The {kind} {_named(place)} needs an answer.")


async def check_answers(
    context: Context,
    problems: Problems,
    survey_id: UUID,
    response_id: UUID | None,
    inputs: Sequence[AnswerInput],
    *,
    language: str | None,
    in_progress: bool = False,
    replace: bool = False,
    on_behalf_of: UserRow | None = None,
) -> Changes:
    """`problems` points at the list of answers. With `replace`, no earlier answer counts."""
    form = await form_of(context, survey_id)
    given = await _read_inputs(context, problems, form, inputs)
    rows = await context.db.rows(_SAVED, AnswerRow, id=response_id) if response_id else ()
    saved = {(form.keys[row.item_id], row.repetition): row for row in rows}
    merged: dict[Place, Value | None] = (
        {} if replace else {place: row.value for place, row in saved.items()}
    )
    merged |= {place: each.value for place, each in given.items()}
    values = {place: value for place, value in merged.items() if value is not None}
    _check_size(form.layout, values, context.settings.max_response_items)
    state = form.layout.evaluate(values)
    _check_state(problems, form.layout, state, given, {} if replace else saved, in_progress)

    changes, rewritten = Changes(survey_id, response_id, in_progress), set()
    preferred = preferences(context, on_behalf_of.language if on_behalf_of else None)
    for place, (item, _, value) in given.items():
        shown_in = normal_code(language) if language else shown_language(item.text, preferred)
        old = saved.get(place)
        if on_behalf_of and not language and old and old.value == value:
            # Somebody else who only sends an answer again does not become its author.
            continue
        if place in state.answers and (not old or (old.value, old.language) != (value, shown_in)):
            rewritten.add(place)
            changes.new_answers.append(
                {"item_id": item.id, "repetition": place[1], "value": value, "language": shown_in}
            )
    changes.superseded_ids.extend(
        row.id for place, row in saved.items() if place in rewritten or place not in state.answers
    )
    return changes
