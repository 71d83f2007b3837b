"""Stores what a save changes."""

from uuid import UUID, uuid4

import sqlalchemy as sa

from cohortgate.db.batches import among
from cohortgate.db.session import Row
from cohortgate.db.tables import CLOCK, answers, responses
from cohortgate.domain.context import Context
from cohortgate.domain.responses.checking import Changes
from cohortgate.domain.responses.reads import ResponseStatus

_response = responses.c
_OWN = sa.and_(
    _response.user_id == sa.bindparam("owner"), _response.survey_id == sa.bindparam("survey")
)
_LATEST = sa.select(responses).where(_OWN).order_by(_response.number.desc()).limit(1)
_NEXT_NUMBER = sa.select(sa.func.coalesce(sa.func.max(_response.number), 0) + 1).where(_OWN)
_SUPERSEDE = answers.update().where(among(answers.c.id)).values(superseded_at=sa.bindparam("at"))


async def latest_response(context: Context, user_id: UUID, survey_id: UUID) -> Row | None:
    return await context.db.first(_LATEST, owner=user_id, survey=survey_id)


async def write_answers(
    context: Context,
    user_id: UUID | None,
    survey_id: UUID,
    old: Row | None,
    changes: Changes,
    new_id: UUID | None = None,
) -> Row:
    """Into the response `old`, or into a new one. The caller declares the audit entry."""
    status = ResponseStatus.IN_PROGRESS if changes.in_progress else ResponseStatus.COMPLETED
    completed_at = (old and old.completed_at) or (None if changes.in_progress else CLOCK)
    if old is None:
        new = responses.insert().values(
            id=new_id or uuid4(),
            survey_id=survey_id,
            user_id=user_id,
            number=_NEXT_NUMBER.params(owner=user_id, survey=survey_id).scalar_subquery(),
            status=status,
            completed_at=completed_at,
        )
        response = await context.db.one(new.returning(responses))
    else:
        update = responses.update().where(_response.id == old.id)
        update = update.values(status=status, updated_at=CLOCK, completed_at=completed_at)
        response = await context.db.one(update.returning(responses))
    if changes.superseded_ids:
        await context.db.run(_SUPERSEDE, keys=changes.superseded_ids, at=response.updated_at)
    shared = {"response_id": response.id, "answered_at": response.updated_at}
    await context.db.insert_many(answers, [row | shared for row in changes.new_answers])
    return response


async def store_answers(
    context: Context, user_id: UUID, survey_id: UUID, old: Row | None, changes: Changes
) -> Row:
    """Hold the user's lock from before `old` was read."""
    response = await write_answers(context, user_id, survey_id, old, changes)
    context.audit("response.save", response.id, about=user_id, actor=user_id)
    return response
