"""Brings a database to this release's tables."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from sqlalchemy.ext.asyncio import AsyncConnection

from cohortgate.core.errors import StartupError
from cohortgate.db import locks
from cohortgate.db.engine import create_engine
from cohortgate.db.errors import DATABASE_ERRORS, driver_error
from cohortgate.db.fence import shut_out_servers
from cohortgate.db.revisions import MIGRATIONS, NO_REGISTRY, pending_after
from cohortgate.db.unfinished_restore import IS_MARKED, REFUSAL

_IN_USE = "The database holds another program's tables. Give cohortgate a database of its own."
_ADVICE = {
    "42501": "The database user may not create or change tables. Make it the database's owner.",
    "25006": "The database is read-only. Use the primary server.",
    "42P07": _IN_USE,
    "42710": _IN_USE,
}


def alembic_config(connection: sa.Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def _revision(connection: sa.Connection) -> str | None:
    # The rollback frees the table, which another process's migration would otherwise wait for.
    with connection.begin_nested() as savepoint:
        revision = MigrationContext.configure(connection).get_current_revision()
        savepoint.rollback()
    return revision


def upgrade(connection: sa.Connection, to: str | None = None) -> list[str]:
    """Applies the pending revisions, or those up to `to`, and returns their names."""
    # A backup shares the lock while it runs, so it is taken only when there is work to do.
    if not pending_after(_revision(connection)):
        return []
    # Of several processes that start at once, the others wait here and then find nothing to do.
    connection.execute(locks.exclusive(locks.Lock.MIGRATIONS))
    if connection.exec_driver_sql(IS_MARKED).scalar():
        raise StartupError(REFUSAL)
    revision = _revision(connection)
    wanted = [each for each in pending_after(revision) if to is None or each <= to]
    if wanted:
        if revision is not None:
            shut_out_servers(connection)
        command.upgrade(alembic_config(connection), wanted[-1])
    return wanted


@asynccontextmanager
async def changing_tables(url: str) -> AsyncIterator[AsyncConnection]:
    """One transaction, in which a database that cannot take our tables is refused with advice."""
    engine = create_engine(url)
    try:
        async with engine.execution_options(isolation_level="READ COMMITTED").begin() as connection:
            yield connection
    except DATABASE_ERRORS as error:
        state = getattr(driver_error(error), "sqlstate", "")
        if state not in _ADVICE:
            raise
        raise StartupError(_ADVICE[state]) from None
    finally:
        await engine.dispose()


async def migrate(url: str, *, create: bool = True, to: str | None = None) -> list[str]:
    """`upgrade` in one transaction. Without `create`, an empty database is refused."""
    async with changing_tables(url) as connection:
        if not create and await connection.run_sync(_revision) is None:
            raise StartupError(NO_REGISTRY)
        return await connection.run_sync(upgrade, to)
