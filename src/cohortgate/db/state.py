"""What a running database says of itself: its revision, and whether it has space."""

import asyncpg
import sqlalchemy as sa

from cohortgate.core.errors import RequestError
from cohortgate.db.engine import target_of
from cohortgate.db.revisions import REVISION, VERSION_TABLE
from cohortgate.db.session import Session

_HAS_TABLE = sa.select(sa.func.to_regclass(VERSION_TABLE).is_not(None))
# About 1 MB. A single row could fit into a page that the database already has.
_PROBE = sa.text(
    "CREATE TEMPORARY TABLE space_probe ON COMMIT DROP AS SELECT generate_series(1, 30000)"
)


async def revision_of(db: Session) -> str | None:
    """None if the database holds no registry."""
    return await db.value(REVISION) if await db.value(_HAS_TABLE) else None


async def known_revision_of(db: Session) -> str | None:
    """Refuses a later one, and so closes the fence on one that no migration of ours has made."""
    revision = await revision_of(db)
    if fence := target_of(db.checkout.engine).fence:
        fence.check(revision)
    return revision


async def has_space(db: Session) -> bool:
    """Tries a write that leaves nothing behind."""
    try:
        await db.run(_PROBE)
    except RequestError as error:
        if isinstance(error.__cause__, asyncpg.DiskFullError):
            return False
        raise
    except asyncpg.InsufficientPrivilegeError:
        # Without temporary tables, only the next real write can tell.
        pass
    return True


async def is_still_full(db: Session) -> bool:
    """Writes nothing unless one of this process's statements was refused for lack of space."""
    disk = target_of(db.checkout.engine).disk
    if disk.is_full:
        disk.is_full = not await has_space(db)
    return disk.is_full
