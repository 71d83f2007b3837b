"""The jobs that are not done yet, as an operator sees them. Their content stays encrypted."""

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.db.rows import Row
from cohortgate.db.session import Session
from cohortgate.integrations.jobs import queue

_log = sa.table("pgqueuer_log", sa.column("id"), sa.column("job_id"), sa.column("traceback", JSONB))
_STATUS = sa.cast(queue.c.status, sa.Text)
_HAS_FAILED = _STATUS == "failed"
# The worker lets no text reach the log but that of `Delayed` and `Undeliverable`, or a type's name.
_LAST_REASON = (
    sa.select(
        sa.func.coalesce(
            _log.c.traceback["additional_context"]["reason"].astext,
            _log.c.traceback["exception_message"].astext,
        )
    )
    .where(_log.c.job_id == queue.c.id, _log.c.traceback["exception_type"].astext.is_not(None))
    .order_by(_log.c.id.desc())
    .limit(1)
    .scalar_subquery()
)
_JOBS = sa.select(
    queue.c.id,
    queue.c.entrypoint.label("name"),
    sa.case((_STATUS == "picked", "running"), else_=_STATUS).label("status"),
    # pgqueuer does not count the last one.
    (queue.c.attempts + sa.cast(_HAS_FAILED, sa.Integer)).label("attempts"),
    queue.c.created.label("created_at"),
    sa.case((_STATUS == "queued", queue.c.execute_after)).label("due_at"),
    _LAST_REASON.label("reason"),
).order_by(queue.c.id)
# A job that is planned for later is not behind. One that waits for its next attempt is.
_DUE_SINCE = sa.case((queue.c.attempts > 0, queue.c.created), else_=queue.c.execute_after)
_IS_QUEUED = sa.not_(_HAS_FAILED) & (sa.func.now() >= _DUE_SINCE)
_BACKLOG = sa.select(
    sa.func.count().filter(_IS_QUEUED),
    sa.func.count().filter(_HAS_FAILED),
    sa.func.now() - sa.func.min(_DUE_SINCE).filter(_IS_QUEUED),
)


class JobRow(Row):
    id: int
    name: str
    status: str
    attempts: int
    created_at: datetime
    due_at: datetime | None
    reason: str | None


async def unfinished_jobs(db: Session, *, only_failed: bool) -> Sequence[JobRow]:
    return await db.rows(_JOBS.where(_HAS_FAILED) if only_failed else _JOBS)


async def retry_failed(db: Session, ids: Sequence[int] | None) -> Sequence[int]:
    """Queues these failed jobs again, or all of them, as if they were new. Gives their ids."""
    chosen = queue.update().where(_HAS_FAILED)
    if ids is not None:
        chosen = chosen.where(queue.c.id.in_(ids))
    anew = chosen.values(
        status=sa.literal_column("'queued'"), attempts=0, execute_after=sa.func.now()
    )
    return sorted(await db.values(anew.returning(queue.c.id)))


async def job_backlog(db: Session) -> tuple[int, int, float]:
    """How many jobs are queued, how many have failed, and the seconds that the oldest is due."""
    queued, failed, age = await db.one(_BACKLOG)
    return queued, failed, age.total_seconds() if age else 0
