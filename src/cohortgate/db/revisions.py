"""Which migrations this release has, and how far a database has come."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa

from cohortgate.core.errors import StartupError
from cohortgate.db.session import Session

MIGRATIONS = Path(__file__).with_name("migrations")
VERSION_TABLE = "alembic_version"
NO_REGISTRY = "The database holds no registry. Check --data or COHORTGATE_DATABASE_URL."

_HAS_TABLE = sa.select(sa.func.to_regclass(VERSION_TABLE).is_not(None))
_REVISION = sa.select(sa.table(VERSION_TABLE, sa.column("version_num", sa.Text)))


@cache
def known_revisions() -> tuple[str, ...]:
    """Oldest first. They are read from the files' names, so that a worker needs no Alembic."""
    files = (MIGRATIONS / "versions").glob("[0-9]*.py")
    return tuple(sorted(path.name.partition("_")[0] for path in files))


async def revision_of(db: Session) -> str | None:
    """None if the database holds no registry."""
    return await db.value(_REVISION) if await db.value(_HAS_TABLE) else None


def pending_after(revision: str | None) -> list[str]:
    """Refuses a revision that this release does not know."""
    known = list(known_revisions())
    if revision is None:
        return known
    if revision not in known:
        raise StartupError(
            f"The database is at revision {revision}, which a later release made. "
            "Upgrade cohortgate."
        )
    return known[known.index(revision) + 1 :]
