"""A worker's connections. Taking and returning one sends nothing to the server."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import asyncpg
import orjson

from cohortgate.db.engine import connect

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record]"

_WAIT_SECONDS = 10


async def _with_codecs(connection: Connection) -> None:
    for name in ("json", "jsonb"):
        # What is sent is text already.
        await connection.set_type_codec(
            name, encoder=str, decoder=orjson.loads, schema="pg_catalog"
        )


class Pool:
    def __init__(self, url: str, size: int = 2, statement_seconds: float = 0) -> None:
        self._url, self._statement_seconds = url, statement_seconds
        self._free = asyncio.Semaphore(size)
        self._idle: list[Connection] = []
        self._is_closed = False
        self.in_use = 0
        self.observers: list[Callable[[str, Sequence[Any]], None]] = []
        """Each is told of every statement and its arguments."""

    async def take(self) -> Connection:
        """Raises TimeoutError if all stay in use."""
        if self._free.locked():
            async with asyncio.timeout(_WAIT_SECONDS):
                await self._free.acquire()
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
        """For work that holds a connection too long to take one of these."""
        return Pool(self._url, 1)

    async def _open(self) -> Connection:
        connection = await connect(self._url, self._statement_seconds)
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

    def terminate(self) -> None:
        """As `close`, where nothing can be awaited any more."""
        self._is_closed = True
        while self._idle:
            self._idle.pop().terminate()

    async def close(self) -> None:
        self._is_closed = True
        idle, self._idle = self._idle, []
        await asyncio.gather(*(each.close(timeout=2) for each in idle), return_exceptions=True)
