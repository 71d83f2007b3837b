"""Stores what a save changes."""

from typing import Any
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
_STATE = {
    "status": sa.bindparam("new_status"),
    "completed_at": sa.case((sa.bindparam("completes", type_=sa.Boolean), CLOCK)),
}
_INSERT = (
    responses.insert()
    .values(
        id=sa.bindparam("response"),
        survey_id=sa.bindparam("survey"),
        user_id=sa.bindparam("owner"),
        number=_NEXT_NUMBER.scalar_subquery(),
        **_STATE,
    )
    .returning(responses)
)
_UPDATE = (
    responses.update()
    .where(_response.id == sa.bindparam("response"))
    .values(
        status=_STATE["status"],
        updated_at=CLOCK,
        completed_at=sa.func.coalesce(_response.completed_at, _STATE["completed_at"]),
    )
    .returning(responses)
)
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
    state: dict[str, Any] = {"new_status": status, "completes": not changes.in_progress}
    if old is None:
        response = await context.db.one(
            _INSERT, response=new_id or uuid4(), survey=survey_id, owner=user_id, **state
        )
    else:
        response = await context.db.one(_UPDATE, response=old.id, **state)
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
