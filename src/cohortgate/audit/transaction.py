"""The only way to commit a write."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import sqlalchemy as sa

from cohortgate.audit.entries import store
from cohortgate.audit.trail import Trail
from cohortgate.db.session import Session

_locks = sa.table("pg_locks", sa.column("pid"), sa.column("mode", sa.Text))


async def _has_written(db: Session) -> bool:
    """The session cannot tell a write in a CTE or in plain text, but PostgreSQL's locks can."""
    return db.has_written or await db.exists(
        _locks.c.pid == sa.func.pg_backend_pid(), _locks.c.mode == "RowExclusiveLock"
    )


@asynccontextmanager
async def audited_transaction(db: Session, trail: Trail) -> AsyncIterator[None]:
    """Commits the block's writes together with their audit entries, or not at all."""
    try:
        async with db.transaction():
            yield
            entries = trail.take("write")
            if not entries and await _has_written(db):
                raise RuntimeError("A command wrote without declaring an audit entry.")
            await store(db, trail.key, entries)
    finally:
        trail.take("write")
