"""Connections to PostgreSQL."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import TypeAlias
from urllib.parse import urlsplit

import asyncpg
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from cohortgate.core.errors import StartupError
from cohortgate.core.settings.timeouts import DEFAULT_TIMEOUTS, Timeouts
from cohortgate.db.errors import DATABASE_ERRORS

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record]"

OLDEST_POSTGRESQL = 15
_PREPARED_STATEMENTS = 250
# By default the server keeps the connections of a machine that has vanished for over two hours.
KEEPALIVE_OPTIONS = {
    "tcp_keepalives_idle": "60",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "6",
}
_HAS_OUR_OPTIONS = "SELECT FROM pg_settings WHERE name = 'statement_timeout' AND source = 'client'"
_BEHIND_A_POOLER = (
    "{setting} leads to a pooler such as PgBouncer. "
    "Set COHORTGATE_DIRECT_DATABASE_URL to PostgreSQL itself."
)


def session_options(statement_seconds: float, timeouts: Timeouts | None) -> dict[str, str]:
    idle_seconds = timeouts.idle_transaction_seconds if timeouts else 0
    return {
        "statement_timeout": str(round(statement_seconds * 1000)),
        "idle_in_transaction_session_timeout": str(round(idle_seconds * 1000)),
        # Compiling costs more than it saves on statements as short as ours.
        "jit": "off",
        # A statement whose request is gone must not keep its locks.
        "client_connection_check_interval": "1000",
    }


async def connect(
    url: str,
    statement_seconds: float = 0,
    timeouts: Timeouts | None = None,
    *,
    to_pooler: bool = False,
) -> Connection:
    """asyncpg reads the URL itself, so libpq's options such as `sslmode` work.

    A pooler gives each transaction another session, so it is sent no options, and no statement is
    prepared under a name.
    """
    patience = (timeouts or DEFAULT_TIMEOUTS).database_timeout_seconds
    options = {} if to_pooler else session_options(statement_seconds, timeouts) | KEEPALIVE_OPTIONS
    return await asyncpg.connect(
        url,
        timeout=patience,
        # By then the server would have refused the statement, so it is out of reach.
        command_timeout=statement_seconds + patience if statement_seconds else None,
        server_settings={"application_name": "cohortgate", **options},
        statement_cache_size=0 if to_pooler else _PREPARED_STATEMENTS,
        max_cached_statement_lifetime=0,
    )


def create_engine(url: str) -> AsyncEngine:
    """For Alembic. Everything else runs on a `Pool`."""
    return create_async_engine(
        "postgresql+asyncpg://", async_creator=lambda: connect(url), hide_parameters=True
    )


@asynccontextmanager
async def probe_connection(
    url: str, setting: str, timeouts: Timeouts, *, to_pooler: bool = False
) -> AsyncIterator[Connection]:
    """A connection for a check at the start. Its failures name the setting to correct."""
    try:
        place = urlsplit(url).netloc.rpartition("@")[2] or "its local socket"
        seconds = timeouts.database_timeout_seconds
        connection = await connect(url, seconds, timeouts, to_pooler=to_pooler)
        try:
            yield connection
        finally:
            connection.terminate()
    except ValueError:
        raise StartupError(
            f"{setting} is not a valid URL. Check its port and options, and percent-encode "
            "special characters in the password."
        ) from None
    except DATABASE_ERRORS as error:
        reason = str(error).partition("\n")[0] or "no answer"
        if "unsupported startup parameter" in reason and not to_pooler:
            raise StartupError(_BEHIND_A_POOLER.format(setting=setting)) from None
        raise StartupError(
            f"Cannot reach PostgreSQL at {place} ({reason}). Start it, or correct {setting}."
        ) from None


async def check_server(url: str, setting: str, timeouts: Timeouts = DEFAULT_TIMEOUTS) -> None:
    """Says in one line why the server cannot hold a registry, if it cannot."""
    async with probe_connection(url, setting, timeouts) as connection:
        version = connection.get_server_version().major
        encoding = connection.get_settings().server_encoding
        # A pooler can be told to drop them in silence. Then statements would have no time limit.
        if await connection.execute(_HAS_OUR_OPTIONS) != "SELECT 1":
            raise StartupError(_BEHIND_A_POOLER.format(setting=setting))
    if version < OLDEST_POSTGRESQL:
        raise StartupError(f"PostgreSQL {version} is too old. Use {OLDEST_POSTGRESQL} or later.")
    if encoding != "UTF8":
        raise StartupError(f"The database is in {encoding}. Create it with ENCODING 'UTF8'.")
