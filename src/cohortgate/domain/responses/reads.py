"""Reads responses and answers. Every statement here goes through `_readable`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import distinct_on

from cohortgate.access.enums import Restriction
from cohortgate.access.grant import Grant, Kind
from cohortgate.access.pseudonymity import Pseudonymity, pseudonymity_of
from cohortgate.access.statement_cache import cached_listing, cached_statement
from cohortgate.core.enums import DescribedEnum
from cohortgate.db.batches import Projection, among, many_by, one_by, only
from cohortgate.db.filters import equal
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import AnswerRow, ChoiceRow, ResponseRow
from cohortgate.db.session import Select
from cohortgate.db.tables import answers, enrollments, questions, responses, survey_items, surveys
from cohortgate.domain.consent import gate
from cohortgate.domain.context import Context
from cohortgate.domain.counts import Counted, Reach
from cohortgate.domain.surveys.reads import choices_of_questions


class ResponseStatus(DescribedEnum):
    """How far a participant has come with a survey."""

    NEW = "new", "Nothing is saved yet, so there is no response."
    IN_PROGRESS = "in_progress", "Saved, and required questions may be open."
    COMPLETED = "completed", "Every required question is answered."


@dataclass(frozen=True, kw_only=True)
class ResponseFilter:
    """Narrows a list of responses. All that is given must hold.

    For a researcher, a time stands for the whole of its day in UTC.
    """

    survey_id: Annotated[UUID | None, "To this version of a survey."] = None
    participant_id: Annotated[UUID | None, "By the `Participant` with this id."] = None
    site_id: Annotated[UUID | None, "By participants who are enrolled at this site."] = None
    status: Annotated[ResponseStatus | None, "With this status."] = None
    updated_since: Annotated[datetime | None, "Last saved at or after this time."] = None
    updated_before: Annotated[datetime | None, "Last saved before this time."] = None


class ItemAnswerRow(AnswerRow):
    question_id: UUID


@dataclass(frozen=True, slots=True)
class ChoiceAnswer:
    question_id: UUID
    code: str
    bool_value: bool | None
    text_value: str | None


Filter = Annotated[ResponseFilter | None, "Which responses."]
ChoiceKey = tuple[UUID, str]

_response = responses.c
_GATE_IS_OPEN = gate.is_open(_response.user_id, _response.survey_id)
# A cursor holds no list, and the answer's id would tell how many answers there are.
_REPETITION = sa.func.array_to_string(answers.c.repetition, ".", type_=sa.Text).label("place")
_IDENTIFIES_NOBODY = (
    sa.exists()
    .where(questions.c.id == survey_items.c.question_id, ~questions.c.is_identifying)
    .correlate_except(questions)
)


def _readable(grant: Grant) -> sa.ColumnElement[bool]:
    """The rule, and then the consent gate for everyone but the participant."""
    # An interview's response has no user, and is read under the rules of fieldwork.
    reached = sa.and_(_response.user_id.is_not(None), grant.where(_response.user_id))
    if not grant.reaches_others:
        return reached
    return sa.and_(reached, sa.or_(_response.user_id == grant.caller_id, _GATE_IS_OPEN))


RESPONSES = Kind("response", _response.id, _readable, _response.user_id)


def pseudonymity(grant: Grant) -> Pseudonymity:
    return pseudonymity_of(grant, _response.user_id)


def readable_responses(grant: Grant) -> Select:
    return sa.select(*pseudonymity(grant).columns(responses)).where(_readable(grant))


def readable_answers(grant: Grant) -> Select:
    reader = pseudonymity(grant)
    statement = (
        sa.select(*reader.columns(answers), _response.user_id)
        .add_columns(survey_items.c.key, survey_items.c.question_id, _REPETITION)
        .join_from(answers, responses, answers.c.response_id == _response.id)
        .join_from(answers, survey_items)
        .where(_readable(grant))
    )
    return statement.where(_IDENTIFIES_NOBODY | reader.identified) if reader.applies else statement


def reads_identifying(grant: Grant) -> bool:
    """Whether identifying answers are open to the caller in any response at all."""
    return bool(grant.without(Restriction.PSEUDONYMOUS).matches)


def is_pseudonymous(grant: Grant) -> sa.ColumnElement[bool]:
    """Whether the caller gets a response without its answers to identifying questions."""
    return sa.not_(pseudonymity(grant).identified)


def narrowed(statement: Select, grant: Grant, criteria: ResponseFilter) -> Select:
    enrollment = enrollments.c
    enrolled = equal(
        (enrollment.id, criteria.participant_id), (enrollment.site_id, criteria.site_id)
    )
    return statement.where(
        *equal((_response.survey_id, criteria.survey_id), (_response.status, criteria.status)),
        *(_response.user_id.in_(sa.select(enrollment.user_id).where(x)) for x in enrolled),
        *pseudonymity(grant).within(
            _response.updated_at, criteria.updated_since, criteria.updated_before
        ),
    )


def oldest_first(grant: Grant, criteria: ResponseFilter) -> Listing:
    statement = narrowed(readable_responses(grant), grant, criteria)
    order = pseudonymity(grant).order(_response.created_at, _response.id)
    return Listing(statement, order, parent=_response.user_id)


_listed = cached_listing(oldest_first)


def list_responses(_context: Context, grant: Grant, *, filter: Filter = None) -> Listing:
    return _listed(grant, filter or ResponseFilter())


def reach_of_responses(_context: Context, grant: Grant, *, filter: Filter = None) -> Reach:
    criteria, enrollment, named = filter or ResponseFilter(), enrollments.c, None
    if criteria.participant_id is not None:
        named = sa.select(enrollment.user_id).where(
            enrollment.id == criteria.participant_id, ~gate.has_withdrawn(enrollment.user_id)
        )
    return Reach(Counted.RESPONSES, grant, criteria.survey_id, criteria.site_id, named)


async def find_response(
    context: Context, grant: Grant, *, id: Annotated[UUID, "The response's id."]
) -> ResponseRow | None:
    found = await context.db.first(readable_responses(grant).where(_response.id == id), ResponseRow)
    if found is None:
        context.trail.add_miss(grant.caller_id, "response.find", id)
    return found


@cached_statement
def _latest(grant: Grant) -> Select:
    statement = readable_responses(grant).where(among(_response.survey_id))
    latest = statement.ext(distinct_on(_response.survey_id))
    return latest.order_by(_response.survey_id, _response.number.desc())


async def own_responses(
    context: Context, grant: Grant, survey_ids: Collection[UUID]
) -> Mapping[UUID, ResponseRow]:
    return one_by("survey_id", await context.db.rows(_latest(grant), keys=list(survey_ids)))


def list_own_responses(_context: Context, grant: Grant) -> Listing:
    return Listing(
        readable_responses(grant), (_response.number,), descending=True, parent=_response.survey_id
    )


async def own_statuses(
    context: Context, grant: Grant, survey_ids: Collection[UUID]
) -> Mapping[UUID, str]:
    own = await own_responses(context, grant, survey_ids)
    return {key: own[key].status if key in own else ResponseStatus.NEW for key in survey_ids}


async def profile_responses(
    context: Context, grant: Grant, user_ids: Collection[UUID]
) -> Mapping[UUID, ResponseRow]:
    statement = readable_responses(grant).join(surveys).where(surveys.c.is_profile)
    statement = statement.where(among(_response.user_id, user_ids))
    return one_by("user_id", await context.db.rows(statement.order_by(_response.number)))


@cached_statement
def _present(grant: Grant, columns: Projection) -> Select:
    statement = readable_answers(grant).where(
        among(_response.id), answers.c.superseded_at.is_(None)
    )
    return only(statement, columns, "response_id").order_by(
        answers.c.response_id, survey_items.c.position, answers.c.repetition
    )


async def answers_of_responses(
    context: Context, grant: Grant, response_ids: Collection[UUID], columns: Projection = None
) -> Mapping[UUID, list[ItemAnswerRow]]:
    statement = _present(grant, columns)
    return many_by("response_id", await context.db.rows(statement, keys=list(response_ids)))


def list_superseded_answers(
    _context: Context,
    grant: Grant,
    *,
    key: Annotated[str | None, "Only those to the item with this key."] = None,
) -> Listing:
    statement = readable_answers(grant).where(answers.c.superseded_at.is_not(None))
    if key is not None:
        statement = statement.where(survey_items.c.key == key)
    return _newest_first(statement, grant, answers.c.response_id)


def list_earlier_answers(_context: Context, grant: Grant) -> Listing:
    later = answers.alias("later")
    same_item_later = sa.and_(
        later.c.response_id == answers.c.response_id,
        later.c.item_id == answers.c.item_id,
        later.c.repetition == answers.c.repetition,
        later.c.id > answers.c.id,
    )
    return _newest_first(
        readable_answers(grant).join_from(answers, later, same_item_later), grant, later.c.id
    )


def _newest_first(statement: Select, grant: Grant, parent: sa.ColumnElement[Any]) -> Listing:
    # Days would not keep one answer's changes in order, and the number of a save is no time.
    when = answers.c.revision if pseudonymity(grant).applies else answers.c.answered_at
    order = (when, answers.c.item_id, _REPETITION)
    return Listing(statement, order, descending=True, parent=parent)


def chosen(answer: ItemAnswerRow) -> ChoiceKey | None:
    code = answer.value.get("choice")
    return None if code is None else (answer.question_id, code)


def choice_answers(answer: ItemAnswerRow) -> list[ChoiceAnswer] | None:
    if "choices" not in answer.value:
        return None
    return [
        ChoiceAnswer(answer.question_id, part["code"], part.get("bool"), part.get("text"))
        for part in answer.value["choices"]
    ]


async def choices_by_code(
    context: Context, keys: Collection[ChoiceKey]
) -> Mapping[ChoiceKey, ChoiceRow]:
    found = await choices_of_questions(context, {question_id for question_id, _ in keys})
    return {(row.question_id, row.code): row for rows in found.values() for row in rows}
