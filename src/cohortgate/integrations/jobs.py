"""Puts work on the queue."""

from collections.abc import Awaitable, Callable, Iterable
from datetime import timedelta
from typing import Any
from uuid import UUID

import orjson
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.core.keys import Keys
from cohortgate.db.session import Session

Payload = dict[str, Any]
Handler = Callable[[Payload], Awaitable[None]]


class Undeliverable(Exception):
    """Trying again cannot help. The message is logged, so it holds no personal data."""


class Delayed(Exception):
    """Trying again may help. The message is logged, so it holds no personal data."""


# pgqueuer's own client would not share our transaction.
queue = sa.table(
    "pgqueuer",
    sa.column("id", sa.BigInteger),
    sa.column("created"),
    sa.column("updated", sa.DateTime(timezone=True)),
    sa.column("heartbeat", sa.DateTime(timezone=True)),
    sa.column("execute_after"),
    sa.column("attempts", sa.Integer),
    sa.column("entrypoint", sa.Text),
    sa.column("payload", sa.LargeBinary),
    sa.column("headers", JSONB),
    sa.column("priority", sa.Integer),
    sa.column("status"),
)
_ENQUEUE = (
    queue.insert()
    .values(
        status=sa.literal_column("'queued'"),
        execute_after=sa.func.now() + sa.bindparam("delay", type_=sa.Interval),
    )
    .returning(queue.c.id)
)


def _label(keys: Keys, about: UUID | str) -> str:
    return str(about) if isinstance(about, UUID) else keys.fingerprint(f"job for {about}").hex()


async def enqueue(
    db: Session,
    keys: Keys,
    name: str,
    payload: Payload,
    *,
    about: UUID | str | None = None,
    delay: timedelta = timedelta(0),
    is_urgent: bool = True,
) -> int:
    """The job exists once the transaction commits.

    It is `about` a user's id, or a folded e-mail address or phone number of an unknown holder.
    """
    job_id: int = await db.value(
        _ENQUEUE,
        delay=delay,
        priority=0 if is_urgent else -1,
        entrypoint=name,
        payload=keys.encrypt(orjson.dumps(payload)),
        headers={"user": _label(keys, about)} if about else {},
    )
    return job_id


async def cancel(db: Session, job_id: int) -> None:
    await db.run(queue.delete().where(queue.c.id == job_id))


async def cancel_all_about(db: Session, keys: Keys, names: Iterable[UUID | str]) -> None:
    labels = [_label(keys, each) for each in names]
    await db.run(queue.delete().where(queue.c.headers["user"].astext.in_(labels)))


async def reschedule_jobs_from_the_future(db: Session) -> None:
    """One that was queued or tried while the clock was ahead would wait for that time to come."""
    now, job = sa.func.now(), queue.c
    is_ahead = sa.func.greatest(job.updated, job.heartbeat) > now + timedelta(minutes=1)
    if await db.exists(is_ahead):
        times = ("created", "updated", "heartbeat")
        earlier = {name: sa.func.least(job[name], now) for name in times}
        due = job.execute_after - (job.updated - earlier["updated"])
        await db.run(queue.update().where(is_ahead).values(execute_after=due, **earlier))
