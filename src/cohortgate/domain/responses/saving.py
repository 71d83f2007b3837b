"""The one write path: every change of answers is stored here, as a revision of its response."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self
from uuid import UUID, uuid4

import sqlalchemy as sa

from cohortgate.db.batches import among
from cohortgate.db.digests import digests_of, with_digests
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.rows import ResponseRow
from cohortgate.db.tables import answers, responses, revisions, survey_items
from cohortgate.domain.context import Context
from cohortgate.domain.responses.checking import Changes
from cohortgate.domain.responses.quota import NEW_TOTAL, check_total, counting
from cohortgate.domain.responses.reads import ResponseStatus


class Source(StrEnum):
    PARTICIPANT = "participant"
    INTERVIEW = "interview"
    REDACTION = "redaction"


@dataclass(frozen=True)
class Attribution:
    subject_id: UUID | None
    """Whom the answers are about. None for an anonymous respondent."""
    actor_id: UUID
    """The user or client who writes them."""
    source: Source
    reason: str | None = None

    @classmethod
    def own(cls, user_id: UUID) -> Self:
        return cls(user_id, user_id, Source.PARTICIPANT)


def _next(number: sa.Column[int], rows: sa.ColumnElement[bool]) -> sa.ScalarSelect[int]:
    """Of two saves that take the same number, a unique constraint refuses one."""
    return sa.select(sa.func.coalesce(sa.func.max(number), 0) + 1).where(rows).scalar_subquery()


_response, _ID = responses.c, sa.bindparam("response", type_=sa.Uuid)
_OWN = sa.and_(
    _response.user_id == sa.bindparam("subject"), _response.survey_id == sa.bindparam("survey")
)
_LATEST = HotRead(sa.select(responses).where(_OWN).order_by(_response.number.desc()).limit(1))
_revised = with_digests(
    revisions.insert()
    .values(
        response_id=_ID,
        number=_next(revisions.c.number, revisions.c.response_id == _ID),
        actor_id=sa.bindparam("actor"),
        source=sa.bindparam("entry_source"),
        reason=sa.bindparam("given_reason"),
    )
    .returning(revisions.c.number, revisions.c.created_at)
).cte("revised")
_SAVED_AT = sa.select(_revised.c.created_at).scalar_subquery()
_REVISION = sa.select(_revised.c.number).scalar_subquery().label("revision")
_SAVED: tuple[Any, ...] = (responses, _REVISION, NEW_TOTAL.label("stored_answers"))
_SAVED += tuple(digests_of(_revised))
_COMPLETED_AT = sa.case((sa.bindparam("completes", type_=sa.Boolean), _SAVED_AT))
_STATE = {"status": sa.bindparam("new_status"), "updated_at": _SAVED_AT}
_INSERT = (
    responses.insert()
    .values(id=_ID, survey_id=sa.bindparam("survey"), user_id=sa.bindparam("subject"), **_STATE)
    .values(number=_next(_response.number, _OWN), created_at=_SAVED_AT, completed_at=_COMPLETED_AT)
    .returning(*_SAVED)
)
_update = responses.update().where(_response.id == _ID).returning(*_SAVED)
_UPDATE = _update.values(
    completed_at=sa.func.coalesce(_response.completed_at, _COMPLETED_AT), **_STATE
)
# A response's status and times tell of the interview, which a redaction leaves as it was.
_REDACT = _update.values(status=_response.status)
_SUPERSEDE = (
    answers.update()
    .where(among(answers.c.id))
    .values(superseded_at=sa.bindparam("at"), superseded_in=sa.bindparam("number"))
)
ANSWERS_TO_PURGE = sa.select(answers.c.id).where(
    answers.c.response_id == _ID,
    ~sa.exists().where(survey_items.c.id == answers.c.item_id, among(survey_items.c.key)),
)
_PURGE = answers.delete().where(answers.c.id.in_(ANSWERS_TO_PURGE.correlate(None)))
_PURGE_REASONS = revisions.update().where(revisions.c.response_id == _ID).values(reason=None)


class _SavedRow(ResponseRow):
    revision: int
    stored_answers: int | None


async def latest_response(context: Context, user_id: UUID, survey_id: UUID) -> ResponseRow | None:
    return await context.db.first(_LATEST, ResponseRow, subject=user_id, survey=survey_id)


async def save_answers(
    context: Context, by: Attribution, changes: Changes, new_id: UUID | None = None
) -> ResponseRow:
    """Hold the subject's lock, or the interview's, from before the changes were worked out."""
    id = changes.response_id or new_id or uuid4()
    action = "response.save" if by.subject_id else "interview.save"
    statement: sa.Executable = _UPDATE
    status = ResponseStatus.IN_PROGRESS if changes.in_progress else ResponseStatus.COMPLETED
    values: dict[str, Any] = {"new_status": status, "completes": not changes.in_progress}
    if by.source is Source.REDACTION:
        statement, values, action = _REDACT, {}, "interview.redact"
    elif changes.response_id is None:
        statement = _INSERT
        values |= {"survey": changes.survey_id, "subject": by.subject_id}
    if changes.purge_all_but is not None:
        await context.db.run(_PURGE, response=id, keys=changes.purge_all_but)
        # A reason is free text, which can repeat an answer.
        await context.db.run(_PURGE_REASONS, response=id)
        # Also if no answer is deleted: reasons and coordinates are cleared.
        context.db.digests.to_purge.add(f"response:{id}")
    values |= {"actor": by.actor_id, "entry_source": by.source, "given_reason": by.reason}
    values |= counting(by.subject_id, changes)
    response = await context.db.one(statement, _SavedRow, response=id, **values)
    check_total(context.settings, response.stored_answers)
    at, number = response.updated_at, response.revision
    if changes.superseded_ids:
        await context.db.run(_SUPERSEDE, keys=changes.superseded_ids, at=at, number=number)
    shared = {"response_id": id, "answered_at": at, "revision": number}
    await context.db.insert_many(answers, [row | shared for row in changes.new_answers])
    context.audit(action, id, about=by.subject_id, actor=by.actor_id)
    return response
