"""Which migrations this release has, and which a database still lacks."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa

from cohortgate.core.errors import StartupError

MIGRATIONS = Path(__file__).with_name("migrations")
VERSION_TABLE = "alembic_version"
NO_REGISTRY = "The database holds no registry. Check --data or COHORTGATE_DATABASE_URL."

REVISION = sa.select(sa.table(VERSION_TABLE, sa.column("version_num", sa.Text)))


@cache
def known_revisions() -> tuple[str, ...]:
    """Oldest first. They are read from the files' names, so that a worker needs no Alembic."""
    files = (MIGRATIONS / "versions").glob("[0-9]*.py")
    return tuple(sorted(path.name.partition("_")[0] for path in files))


def later_release(revision: str | None) -> str | None:
    """The refusal, if this release does not know the revision."""
    if revision is None or revision in known_revisions():
        return None
    return (
        f"The database is at revision {revision}, which a later release made. Upgrade cohortgate."
    )


def pending_after(revision: str | None) -> list[str]:
    """Refuses a revision that this release does not know."""
    if refusal := later_release(revision):
        raise StartupError(refusal)
    known = list(known_revisions())
    return known if revision is None else known[known.index(revision) + 1 :]
