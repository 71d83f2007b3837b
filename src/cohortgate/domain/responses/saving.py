"""Checks answers against a survey and what was saved before, and stores the difference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.db.batches import among, one_by
from cohortgate.db.session import Row
from cohortgate.db.tables import CLOCK, answers, questions, responses, survey_items
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count
from cohortgate.domain.languages.texts import normal_code, preferences, shown_language
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.responses.values import AnswerInput, Value, says_something, value_of
from cohortgate.domain.surveys.lookup import Lookup
from cohortgate.domain.surveys.reads import choices_of_questions
from cohortgate.errors import Problems, UserErrorCode

_item = survey_items.c
_QUESTIONS = (
    sa.select(_item.id, _item.key, _item.required, _item.question_id)
    .add_columns(questions.c.type, questions.c.text)
    .join_from(survey_items, questions)
    .where(_item.survey_id == sa.bindparam("survey_id"))
    .order_by(_item.position)
)
_SAVED = (
    sa.select(answers.c.id, answers.c.item_id, answers.c.value, answers.c.language)
    .join_from(answers, responses)
    .where(
        responses.c.survey_id == sa.bindparam("survey_id"),
        responses.c.user_id == sa.bindparam("user_id"),
        answers.c.superseded_at.is_(None),
    )
)
_SUPERSEDE = answers.update().where(among(answers.c.id)).values(superseded_at=sa.bindparam("at"))


@dataclass(frozen=True, slots=True)
class Changes:
    """What one save does to a response."""

    survey_id: UUID
    in_progress: bool
    superseded_ids: list[int]
    new_answers: list[dict[str, object]]


def _check_required(
    problems: Problems,
    items: Sequence[Row],
    values: Mapping[UUID, tuple[Problems, Value | None]],
    saved: Mapping[UUID, Row],
    in_progress: bool,
) -> None:
    for item in items:
        if not item.required:
            continue
        was_answered = item.id in saved and says_something(saved[item.id].value)
        if item.id in values:
            place, value = values[item.id]
            is_missing = not says_something(value) and (was_answered or not in_progress)
        else:
            place, is_missing = problems.about_item(item.key), not (was_answered or in_progress)
        if is_missing:
            place.add(UserErrorCode.REQUIRED, f"The question `{item.key}` needs an answer.")


async def check_answers(
    context: Context,
    problems: Problems,
    user_id: UUID | None,
    survey_id: UUID,
    inputs: Sequence[AnswerInput],
    *,
    language: str | None,
    in_progress: bool = False,
) -> Changes:
    """`problems` points at the list of answers. `user_id` is None for somebody registering."""
    items = await context.db.rows(_QUESTIONS, survey_id=survey_id)
    # A list that fits no survey gets one error, not one for each of its entries.
    if len(inputs) > (most := max(len(items), context.settings.max_survey_questions)):
        check_count(problems, inputs, most=most)
        raise problems.rejection()
    saved = one_by("item_id", await context.db.rows(_SAVED, survey_id=survey_id, user_id=user_id))
    lookup = Lookup(items, "question of this survey", key="key", question_id="question_id")
    named = [
        (item, problems.at(index).about_item(item.key), answer)
        for index, answer in enumerate(inputs)
        if (item := lookup.take(problems.at(index), answer))
    ]
    choices = await choices_of_questions(context, [item.question_id for item, _, _ in named])
    preferred = preferences(context)
    changes = Changes(survey_id, in_progress, [], [])
    values = {}
    for item, place, answer in named:
        value = value_of(place, answer, item.type, choices.get(item.question_id, ()))
        values[item.id] = place, value
        shown_in = normal_code(language) if language else shown_language(item.text, preferred)
        old = saved.get(item.id)
        if old is not None and (old.value, old.language) == (value, shown_in):
            continue
        if old is not None:
            changes.superseded_ids.append(old.id)
        if value is not None:
            changes.new_answers.append({"item_id": item.id, "value": value, "language": shown_in})
    _check_required(problems, items, values, saved, in_progress)
    return changes


async def store_answers(context: Context, user_id: UUID, changes: Changes) -> Row:
    """Hold the user's lock from before `check_answers`."""
    status = ResponseStatus.IN_PROGRESS if changes.in_progress else ResponseStatus.COMPLETED
    new = insert(responses).values(
        survey_id=changes.survey_id,
        user_id=user_id,
        status=status,
        completed_at=None if changes.in_progress else CLOCK,
    )
    first_completed = sa.func.coalesce(responses.c.completed_at, CLOCK)
    upsert = new.on_conflict_do_update(
        index_elements=["user_id", "survey_id"],
        set_={
            "status": status,
            "updated_at": CLOCK,
            "completed_at": responses.c.completed_at if changes.in_progress else first_completed,
        },
    )
    response = await context.db.one(upsert.returning(responses))
    if changes.superseded_ids:
        await context.db.run(_SUPERSEDE, keys=changes.superseded_ids, at=response.updated_at)
    shared = {"response_id": response.id, "answered_at": response.updated_at}
    await context.db.insert_many(answers, [row | shared for row in changes.new_answers])
    context.audit("response.save", response.id, about=user_id, actor=user_id)
    return response
