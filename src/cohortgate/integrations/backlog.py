"""How far the job queue is behind."""

from typing import NamedTuple

import sqlalchemy as sa

from cohortgate.db.session import Session
from cohortgate.integrations.jobs import queue

_job = queue.c
_IS_FAILED = _job.status == sa.literal_column("'failed'")
# A job that is planned for later is not behind. One that waits for its next attempt is.
_DUE_SINCE = sa.case((_job.attempts > 0, _job.created), else_=_job.execute_after)
_IS_QUEUED = sa.not_(_IS_FAILED) & (sa.func.now() >= _DUE_SINCE)
_BACKLOG = sa.select(
    sa.func.count().filter(_IS_QUEUED),
    sa.func.count().filter(_IS_FAILED),
    sa.func.now() - sa.func.min(_DUE_SINCE).filter(_IS_QUEUED),
)


class Backlog(NamedTuple):
    queued: int
    failed: int
    oldest_seconds: float


async def job_backlog(db: Session) -> Backlog:
    queued, failed, age = await db.one(_BACKLOG)
    return Backlog(queued, failed, age.total_seconds() if age else 0)
