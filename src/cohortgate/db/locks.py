"""Advisory locks, for rules that span tables and so fit no constraint.

Each is held until its transaction ends. Take the definitions lock before any row lock.
"""

from enum import IntEnum
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.session import Select, Session

_NAMESPACE = 0x636F686F


class Lock(IntEnum):
    MIGRATIONS = 1
    DEFINITIONS = 2
    ADMINS = 3
    BACKUP = 4


def exclusive(lock: Lock) -> Select:
    return sa.select(sa.func.pg_advisory_xact_lock(_NAMESPACE, int(lock)))


def shared(lock: Lock) -> Select:
    return sa.select(sa.func.pg_advisory_xact_lock_shared(_NAMESPACE, int(lock)))


async def is_backup_running(db: Session) -> bool:
    free = sa.func.pg_try_advisory_xact_lock_shared(_NAMESPACE, int(Lock.BACKUP))
    return not await db.value(sa.select(free))


_CHANGE = exclusive(Lock.DEFINITIONS)
_RELY = shared(Lock.DEFINITIONS)


async def lock_definitions_exclusive(db: Session) -> None:
    """For a command that changes surveys, questions, consent texts, sites or languages."""
    db.definitions_version = None
    await db.wait_for_lock(_CHANGE)


async def lock_definitions_shared(db: Session) -> None:
    """For a command that answers, signs, enrolls or adds a survey. None waits for another."""
    await db.wait_for_lock(_RELY)


async def lock_name(db: Session, *parts: str) -> None:
    """For a row that may not exist yet. Take it after the definitions lock, before row locks."""
    await db.run(
        sa.select(sa.func.pg_advisory_xact_lock(_NAMESPACE + 1, sa.func.hashtext("|".join(parts))))
    )


async def take_slot(db: Session, count: int, owner: UUID | None = None) -> bool:
    """One of so many places that all workers share, if one is free. Each owner has their own."""
    space = _NAMESPACE + (2 if owner is None else 3)
    for slot in range(count):
        key = slot if owner is None else sa.func.hashtext(f"{owner}|{slot}")
        if await db.value(sa.select(sa.func.pg_try_advisory_xact_lock(space, key))):
            return True
    return False
