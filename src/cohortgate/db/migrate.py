"""Brings a database to this release's tables."""

from pathlib import Path

import asyncpg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from cohortgate.db import locks
from cohortgate.db.engine import create_engine
from cohortgate.errors import StartupError

_IN_USE = "The database holds another program's tables. Give cohortgate a database of its own."
_ADVICE = {
    "42501": "The database user may not create or change tables. Make it the database's owner.",
    "25006": "The database is read-only. Use the primary server.",
    "42P07": _IN_USE,
    "42710": _IN_USE,
}


def alembic_config(connection: sa.Connection) -> Config:
    config = Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def _upgrade(connection: sa.Connection) -> list[str]:
    # Of several processes that start at once, the others wait here and then find nothing to do.
    connection.execute(locks.exclusive(locks.Lock.MIGRATIONS))
    config = alembic_config(connection)
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    known.reverse()
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise StartupError(
            f"The database is at revision {current}, which a later release made. "
            "Upgrade cohortgate."
        )
    pending = known[known.index(current) + 1 :] if current else known
    if pending:
        command.upgrade(config, "head")
    return pending


async def migrate(url: str) -> list[str]:
    """Applies all pending revisions in one transaction, and returns their names."""
    engine = create_engine(url)
    try:
        async with engine.execution_options(isolation_level="READ COMMITTED").begin() as connection:
            return await connection.run_sync(_upgrade)
    except (sa.exc.DBAPIError, asyncpg.PostgresError) as error:
        state = getattr(getattr(error, "orig", error), "sqlstate", "")
        if state not in _ADVICE:
            raise
        raise StartupError(_ADVICE[state]) from None
    finally:
        await engine.dispose()
