"""Checks at the start that the database fits, with or without a pooler such as PgBouncer."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import asyncpg

from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings, revealed
from cohortgate.core.settings.timeouts import DEFAULT_TIMEOUTS, Timeouts
from cohortgate.db.engine import Connection, connect
from cohortgate.db.errors import DATABASE_ERRORS
from cohortgate.db.unfinished_restore import IS_MARKED, REFUSAL

OLDEST_POSTGRESQL = 15
_URL, _DIRECT_URL = "COHORTGATE_DATABASE_URL", "COHORTGATE_DIRECT_DATABASE_URL"
_IDENTITY = "SELECT current_database(), pg_postmaster_start_time()"
_HAS_OUR_OPTIONS = "SELECT FROM pg_settings WHERE name = 'statement_timeout' AND source = 'client'"
_BEHIND_A_POOLER = (
    "{setting} leads to a pooler such as PgBouncer. "
    "Set COHORTGATE_DIRECT_DATABASE_URL to PostgreSQL itself."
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


async def check_database(settings: Settings) -> None:
    """Says in one line why the registry cannot use its database, if it cannot."""
    url = revealed(settings.database_url)
    if settings.direct_database_url is None:
        await check_server(url, _URL, settings)
        return
    await check_server(settings.direct_url, _DIRECT_URL, settings)
    async with probe_connection(settings.direct_url, _DIRECT_URL, settings) as direct:
        expected = await direct.fetchrow(_IDENTITY)
    async with probe_connection(url, _URL, settings, to_pooler=True) as pooled:
        found = await pooled.fetchrow(_IDENTITY)
        try:
            await pooled.execute("BEGIN")
        except (asyncpg.ProtocolViolationError, asyncpg.ConnectionDoesNotExistError):
            raise StartupError(
                f"The pooler at {_URL} allows no transactions. Set its pool_mode to transaction."
            ) from None
        await pooled.execute("ROLLBACK")
    if found != expected:
        raise StartupError(f"{_URL} and {_DIRECT_URL} lead to different databases. Correct one.")


async def check_no_unfinished_restore(settings: Settings) -> None:
    setting = _DIRECT_URL if settings.direct_database_url else _URL
    async with probe_connection(settings.direct_url, setting, settings) as connection:
        if await connection.fetchval(IS_MARKED):
            raise StartupError(REFUSAL)
