"""Checks that the two database URLs fit together, with or without a pooler such as PgBouncer."""

import asyncpg

from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings, revealed
from cohortgate.db.engine import check_server, probe_connection

_URL, _DIRECT_URL = "COHORTGATE_DATABASE_URL", "COHORTGATE_DIRECT_DATABASE_URL"
_IDENTITY = "SELECT current_database(), pg_postmaster_start_time()"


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
