"""The only way to commit a write."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from cohortgate.audit.trail import Trail, store
from cohortgate.db.session import Session


@asynccontextmanager
async def audited_transaction(db: Session, trail: Trail) -> AsyncIterator[None]:
    """Commits the block's writes together with their audit entries, or not at all."""
    try:
        async with db.transaction():
            yield
            entries = trail.take("write")
            if db.has_written and not entries:
                raise RuntimeError("A command wrote without declaring an audit entry.")
            await store(db, entries)
    finally:
        trail.take("write")
