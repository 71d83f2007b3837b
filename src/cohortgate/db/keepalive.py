"""Finds connections that have gone silent, where no time limit does."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import cast

import asyncpg
from sqlalchemy.ext.asyncio import AsyncConnection

from cohortgate.core.settings.timeouts import Timeouts
from cohortgate.db.engine import Connection, Target, connect
from cohortgate.db.errors import DATABASE_ERRORS

logger = logging.getLogger(__name__)

_IS_AT_WORK = """SELECT FROM pg_stat_activity WHERE pid = $1
    AND state IN ('active', 'disabled') AND wait_event_type IS DISTINCT FROM 'Client'"""
_END_ABANDONED = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
    AND application_name = 'cohortgate' AND xact_start IS NOT NULL
    AND state = 'active' AND wait_event = 'ClientRead' AND query NOT LIKE 'COPY %'
    AND state_change < now() - make_interval(secs => $1)"""
# One look can fall on the moment in which the answer is on its way.
_LOOKS = 2


async def _ask(url: str, timeouts: Timeouts, statement: str, argument: float) -> int:
    """How many rows it gives, on a connection of its own."""
    connection = await connect(url, timeouts.database_timeout_seconds, timeouts)
    try:
        return len(await connection.fetch(statement, argument))
    finally:
        connection.terminate()


async def _may_be_at_work(pid: int, url: str, timeouts: Timeouts) -> bool:
    try:
        return bool(await _ask(url, timeouts, _IS_AT_WORK, pid))
    except DATABASE_ERRORS as error:
        return isinstance(error, asyncpg.TooManyConnectionsError)


async def _end_once_silent(connection: Connection, url: str, timeouts: Timeouts) -> None:
    pid, misses = connection.get_server_pid(), 0
    while misses < _LOOKS:
        await asyncio.sleep(timeouts.database_timeout_seconds)
        misses = 0 if await _may_be_at_work(pid, url, timeouts) else misses + 1
    connection.terminate()


@asynccontextmanager
async def watched(connection: AsyncConnection, target: Target) -> AsyncIterator[None]:
    """Asks by another connection whether the server is still at work on the block's statement."""
    driver = cast("Connection", (await connection.get_raw_connection()).driver_connection)
    watch = asyncio.create_task(_end_once_silent(driver, target.direct_url, target.timeouts))
    try:
        yield
    finally:
        watch.cancel()


async def terminate_abandoned_transactions(url: str, timeouts: Timeouts) -> None:
    """Frees the locks of transactions whose client fell silent in the middle of a statement.

    None of PostgreSQL's time limits ends a session that waits between Parse and Bind.
    """
    seconds = timeouts.idle_transaction_seconds
    while True:
        await asyncio.sleep(seconds)
        with suppress(*DATABASE_ERRORS):
            if count := await _ask(url, timeouts, _END_ABANDONED, seconds):
                logger.warning(
                    "Abandoned transactions are undone", extra={"details": {"count": count}}
                )
