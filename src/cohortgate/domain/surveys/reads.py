"""Reads the question bank and surveys."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.core.errors import forbidden
from cohortgate.db.batches import among, many_by, one_by
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ChoiceRow, QuestionRow, SurveyItemRow, SurveyRow
from cohortgate.db.tables import choices, questions, survey_items, surveys
from cohortgate.domain.context import Context
from cohortgate.domain.definition_cache import cached_definitions
from cohortgate.domain.loaders import row_loader
from cohortgate.domain.surveys.enums import QuestionStatus, SurveyStatus

QuestionId = Annotated[UUID, "The question's id."]
SurveyId = Annotated[UUID, "The survey's id. Each version has its own."]

_OPEN_STATUSES = (SurveyStatus.PUBLISHED, SurveyStatus.REPLACED)

_QUESTIONS = sa.select(questions)
_CHOICES = sa.select(choices).where(among(choices.c.question_id)).order_by(choices.c.position)
_SURVEYS = sa.select(surveys)
_ITEMS = sa.select(survey_items)
_ITEMS_OF_SURVEYS = _ITEMS.where(among(survey_items.c.survey_id)).order_by(survey_items.c.position)

questions_by_id = cached_definitions(row_loader(_QUESTIONS, questions.c.id, QuestionRow))
surveys_by_id = cached_definitions(row_loader(_SURVEYS, surveys.c.id, SurveyRow))
items_by_id = cached_definitions(row_loader(_ITEMS, survey_items.c.id, SurveyItemRow))


def list_questions(
    _context: Context,
    *,
    status: Annotated[QuestionStatus, "Which questions."] = QuestionStatus.ACTIVE,
) -> Listing:
    statement = _QUESTIONS.where(questions.c.status == status)
    return Listing(statement, order=(questions.c.created_at, questions.c.id))


async def find_question(context: Context, *, id: QuestionId) -> QuestionRow | None:
    stays = questions.c.status != QuestionStatus.DELETED
    return await context.db.first(_QUESTIONS.where(questions.c.id == id, stays), QuestionRow)


@cached_definitions
async def choices_of_questions(
    context: Context, ids: Collection[UUID]
) -> Mapping[UUID, list[ChoiceRow]]:
    found = many_by("question_id", await context.db.rows(_CHOICES, ChoiceRow, keys=list(ids)))
    return {id: found[id] for id in ids}


def list_surveys(
    _context: Context,
    grant: Grant,
    *,
    status: Annotated[
        SurveyStatus, "Which surveys. `DRAFT` and `DELETED` are for SYSTEM admin."
    ] = SurveyStatus.PUBLISHED,
    is_for_interviews: Annotated[
        bool, "Those kept for field studies, in place of the others."
    ] = False,
) -> Listing:
    if status not in _OPEN_STATUSES and not grant.is_unconditional:
        raise forbidden()
    statement = _SURVEYS.filter_by(status=status, is_for_interviews=is_for_interviews)
    return Listing(statement, order=(surveys.c.created_at, surveys.c.id))


async def find_survey(context: Context, grant: Grant, *, id: SurveyId) -> SurveyRow | None:
    statuses = (*_OPEN_STATUSES, SurveyStatus.DRAFT) if grant.is_unconditional else _OPEN_STATUSES
    survey = (await surveys_by_id(context, [id])).get(id)
    return survey if survey and survey.status in statuses else None


async def ever_published(context: Context, id: UUID) -> SurveyRow | None:
    """A survey that can have answers. A deleted one counts, since its answers stay."""
    survey = (await surveys_by_id(context, [id])).get(id)
    return survey if survey and survey.published_at else None


async def previous_versions(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, SurveyRow]:
    found = (await surveys_by_id(context, ids)).values()
    return one_by("id", (x for x in found if grant.is_unconditional or x.status in _OPEN_STATUSES))


async def profile_survey(context: Context) -> SurveyRow | None:
    return await context.db.first(_SURVEYS.where(surveys.c.is_profile), SurveyRow)


@cached_definitions
async def items_of_surveys(
    context: Context, ids: Collection[UUID]
) -> Mapping[UUID, list[SurveyItemRow]]:
    found = many_by(
        "survey_id", await context.db.rows(_ITEMS_OF_SURVEYS, SurveyItemRow, keys=list(ids))
    )
    return {id: found[id] for id in ids}


async def all_surveys(context: Context) -> Sequence[SurveyRow]:
    return await context.db.rows(_SURVEYS.order_by(surveys.c.created_at))
