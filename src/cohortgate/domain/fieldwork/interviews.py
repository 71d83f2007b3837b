"""Reads interviews, and redacts them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any, cast
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.db.batches import among, one_by
from cohortgate.db.filters import equal, within
from cohortgate.db.locks import lock_definitions_shared, lock_name
from cohortgate.db.pagination import Listing
from cohortgate.db.tables import CLOCK, field_studies, interviews, responses
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork.rules import INTERVIEWS
from cohortgate.domain.responses.as_object import object_of
from cohortgate.domain.responses.checking import Changes
from cohortgate.domain.responses.progress import Progress, ProgressRow, present_answers, progress_of
from cohortgate.domain.responses.reads import ResponseStatus
from cohortgate.domain.responses.saving import ANSWERS_TO_PURGE, Attribution, Source, save_answers
from cohortgate.domain.surveys.instruments import forms_of

InterviewId = Annotated[UUID, "The interview's id."]

# Two respondents can give the same answers, so an equal save is not a retry for ever.
_RETRY_WINDOW = timedelta(hours=1)

_interview, _response = interviews.c, responses.c
ALL_INTERVIEWS = sa.select(
    interviews,
    *(_response[x] for x in ("survey_id", "status", "created_at", "updated_at", "completed_at")),
    sa.false().label("is_pseudonymous"),
).join_from(interviews, responses, _response.id == _interview.id)


class InterviewRow(ProgressRow):
    field_study_id: UUID
    interviewer_id: UUID
    referral_code: str | None
    revision: int
    fingerprint: bytes | None
    latitude: float | None
    consent_document_id: UUID | None
    consent_given: bool | None
    redacted_at: datetime | None
    status: str


@dataclass(frozen=True, kw_only=True)
class InterviewFilter:
    """Narrows a list of interviews. All that is given must hold."""

    field_study_id: Annotated[UUID | None, "In this field study."] = None
    interviewer_id: Annotated[UUID | None, "Started by this user."] = None
    status: Annotated[ResponseStatus | None, "With this status."] = None
    created_since: Annotated[datetime | None, "First saved at or after this time."] = None
    created_before: Annotated[datetime | None, "First saved before this time."] = None


def list_interviews(
    _context: Context,
    grant: Grant,
    *,
    filter: Annotated[InterviewFilter | None, "Which interviews."] = None,
) -> Listing:
    criteria = filter or InterviewFilter()
    exact = (_interview.field_study_id, _interview.interviewer_id, _response.status)
    statement = ALL_INTERVIEWS.where(
        INTERVIEWS.reach(grant),
        *equal(*((column, getattr(criteria, column.name)) for column in exact)),
        *within(_response.created_at, criteria.created_since, criteria.created_before),
    )
    return Listing(statement, (_response.created_at, _interview.id))


async def interviews_by_id(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, InterviewRow]:
    statement = ALL_INTERVIEWS.where(among(_interview.id, ids), INTERVIEWS.reach(grant))
    return one_by("id", await context.db.rows(statement))


async def find_interview(context: Context, grant: Grant, *, id: InterviewId) -> InterviewRow | None:
    if (found := (await interviews_by_id(context, grant, [id])).get(id)) is None:
        context.trail.add_miss(grant.caller_id, "interview.find", id)
    return found


async def interview_row(context: Context, id: UUID) -> InterviewRow | None:
    return await context.db.first(ALL_INTERVIEWS.where(_interview.id == id), InterviewRow)


async def _read(context: Context, grant: Grant, ids: Collection[UUID]) -> Sequence[InterviewRow]:
    found = list((await interviews_by_id(context, grant, ids)).values())
    if others := [row.id for row in found if row.interviewer_id != grant.caller_id]:
        context.trail.add("read", grant.caller_id, "interview.read", objects=others)
    return found


async def responses_of_interviews(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, dict[str, Any]]:
    found = await _read(context, grant, ids)
    forms = await forms_of(context, {row.survey_id for row in found})
    present, objects = await present_answers(context.db, [row.id for row in found]), {}
    for row in found:
        form = forms[row.survey_id]
        values = {(form.keys[x.item_id], x.repetition): x.value for x in present[row.id]}
        objects[row.id] = object_of(form.layout, values)
    return objects


async def coordinates_of_interviews(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, InterviewRow]:
    return {row.id: row for row in await _read(context, grant, ids) if row.latitude is not None}


async def progress_of_interviews(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, Progress]:
    return await progress_of(context, await _read(context, grant, ids))


async def lock_interview(context: Context, id: UUID) -> None:
    await lock_definitions_shared(context.db)
    await lock_name(context.db, "interview", str(id))


async def recent_seed(context: Context, fingerprint: bytes) -> UUID | None:
    """Knows the retry of a save that has neither an id nor a coupon, even while that one runs."""
    await lock_definitions_shared(context.db)
    await lock_name(context.db, "seed", fingerprint.hex())
    same = ALL_INTERVIEWS.with_only_columns(_interview.id).where(
        _interview.interviewer_id == context.principal.user_id,
        _interview.fingerprint == fingerprint,
        _response.created_at > CLOCK - _RETRY_WINDOW,
    )
    return cast(UUID | None, await context.db.value(same))


async def redact_interview(context: Context, grant: Grant, *, id: InterviewId) -> UUID:
    await lock_interview(context, id)
    await grant.require(context.db, id, "id")
    await store_redaction(context, id)
    return id


async def store_redaction(context: Context, id: UUID) -> None:
    """Hold the interview's lock."""
    statement = sa.select(field_studies).join(interviews).where(_interview.id == id)
    study = await context.db.one(statement)
    is_first = await context.db.value(
        interviews.update()
        .where(_interview.id == id, _interview.redacted_at.is_(None))
        .values(
            latitude=None,
            longitude=None,
            fingerprint=None,
            redacted_at=CLOCK,
            revision=_interview.revision + 1,
        )
        .returning(sa.true())
    )
    # The study may keep fewer answers than at the last redaction.
    keys = study.core_demographic_keys
    if is_first or await context.db.first(ANSWERS_TO_PURGE, response=id, keys=keys):
        by = Attribution(None, context.principal.user_id, Source.REDACTION)
        await save_answers(context, by, Changes(study.survey_id, id, purge_all_but=keys))
    context.audit("interview.redact", id)
