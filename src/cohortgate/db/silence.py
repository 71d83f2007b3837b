"""Tells a long statement from a connection that has gone silent, where no time limit does."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

import asyncpg

from cohortgate.db.engine import Connection, connect
from cohortgate.db.failures import DATABASE_ERRORS
from cohortgate.settings.timeouts import Timeouts

_IS_AT_WORK = """SELECT FROM pg_stat_activity WHERE pid = $1
    AND state IN ('active', 'disabled') AND wait_event_type IS DISTINCT FROM 'Client'"""
# One look can fall on the moment in which the answer is on its way.
_LOOKS = 2


async def _may_be_at_work(pid: int, url: str, timeouts: Timeouts) -> bool:
    try:
        other = await connect(url, timeouts.database_timeout_seconds, timeouts)
        try:
            return bool(await other.fetch(_IS_AT_WORK, pid))
        finally:
            other.terminate()
    except DATABASE_ERRORS as error:
        return isinstance(error, asyncpg.TooManyConnectionsError)


async def _end_once_silent(connection: Connection, url: str, timeouts: Timeouts) -> None:
    pid, misses = connection.get_server_pid(), 0
    while misses < _LOOKS:
        await asyncio.sleep(timeouts.database_timeout_seconds)
        misses = 0 if await _may_be_at_work(pid, url, timeouts) else misses + 1
    connection.terminate()


@contextmanager
def watched(connection: Connection, url: str, timeouts: Timeouts) -> Iterator[None]:
    """Asks by another connection whether the server is still at work on the block's statement."""
    watch = asyncio.create_task(_end_once_silent(connection, url, timeouts))
    try:
        yield
    finally:
        watch.cancel()
