"""A worker's connections. Taking and returning one sends nothing to the server."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Self

import orjson

from cohortgate.core.settings import Settings, revealed
from cohortgate.core.settings.timeouts import DEFAULT_TIMEOUTS, Timeouts
from cohortgate.core.telemetry import hooks
from cohortgate.db.engine import Connection, connect, session_options
from cohortgate.db.errors import pool_exhausted
from cohortgate.db.keepalive import watched

_UNWATCHED = nullcontext()


async def _with_codecs(connection: Connection) -> None:
    for name in ("json", "jsonb"):
        # What is sent is text already.
        await connection.set_type_codec(
            name, encoder=str, decoder=orjson.loads, schema="pg_catalog"
        )


class Pool:
    """With a `direct_url`, `url` leads to a pooler."""

    def __init__(
        self,
        url: str,
        size: int = 2,
        statement_seconds: float = 0,
        timeouts: Timeouts = DEFAULT_TIMEOUTS,
        direct_url: str | None = None,
    ) -> None:
        self._url, self._direct_url = url, direct_url
        self._statement_seconds, self._timeouts = statement_seconds, timeouts
        options = session_options(statement_seconds, timeouts) if direct_url else {}
        self.local_options = "".join(f"; SET LOCAL {x} = {value}" for x, value in options.items())
        """Behind a pooler, options last for one transaction, and each must begin with this."""
        self._free = asyncio.Semaphore(size)
        self._idle: list[Connection] = []
        self._is_closed = False
        self.in_use = 0
        self.observers: list[Callable[[str, Sequence[Any]], None]] = []
        """Each is told of every statement and its arguments."""

    @classmethod
    def for_requests(cls, settings: Settings) -> Self:
        return cls(
            revealed(settings.database_url),
            settings.pool_size,
            settings.statement_timeout_seconds,
            settings,
            settings.direct_url if settings.direct_database_url else None,
        )

    async def take(self) -> Connection:
        if self._free.locked():
            try:
                with hooks.pool_wait():
                    async with asyncio.timeout(self._timeouts.pool_wait_seconds):
                        await self._free.acquire()
            except TimeoutError:
                raise pool_exhausted() from None
        else:
            await self._free.acquire()
        self.in_use += 1
        while self._idle:
            # After a restart of the server, no request is lost to an idle connection.
            if not (connection := self._idle.pop()).is_closed():
                return connection
        try:
            return await self._open()
        except BaseException:
            self._release()
            raise

    def for_one_more(self) -> "Pool":
        """For work that holds a connection too long to take one of these, or of a pooler's."""
        return Pool(self._direct_url or self._url, 1, timeouts=self._timeouts)

    def awaiting(self, connection: Connection) -> AbstractContextManager[None]:
        """For the time of a statement, so that none waits forever for a server that is gone."""
        if self._statement_seconds:
            return _UNWATCHED
        return watched(connection, self._url, self._timeouts)

    async def _open(self) -> Connection:
        connection = await connect(
            self._url, self._statement_seconds, self._timeouts, to_pooler=bool(self._direct_url)
        )
        try:
            await _with_codecs(connection)
        except BaseException:
            connection.terminate()
            raise
        return connection

    def give_back(self, connection: Connection) -> None:
        """Terminate it first if it may be in the middle of a statement."""
        if self._is_closed or (not connection.is_closed() and connection.is_in_transaction()):
            connection.terminate()
        elif not connection.is_closed():
            self._idle.append(connection)
        self._release()

    def _release(self) -> None:
        self.in_use -= 1
        self._free.release()

    def drop_idle(self) -> None:
        """Once one connection is lost, each of the others might cost a request to find out."""
        while self._idle:
            self._idle.pop().terminate()

    def terminate(self) -> None:
        """As `close`, where nothing can be awaited any more."""
        self._is_closed = True
        self.drop_idle()

    async def close(self) -> None:
        self._is_closed = True
        idle, self._idle = self._idle, []
        await asyncio.gather(*(each.close(timeout=2) for each in idle), return_exceptions=True)
