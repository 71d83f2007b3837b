"""SQL for the tests' own use, on connections that stay open.

Connecting costs more than most statements do, and a wait for a condition sends many.
"""

import asyncio
import threading
from functools import cache

import asyncpg


@cache
def _loop():
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="SQL of the tests", daemon=True).start()
    return loop


def _run(coroutine):
    return asyncio.run_coroutine_threadsafe(coroutine, _loop()).result()


class Connections:
    """Threads may share it. Once it is closed, each statement connects for itself."""

    def __init__(self, url):
        self._url, self._idle, self._is_open = url, [], True

    def sql(self, statement, *arguments):
        return _run(self._fetch(statement, arguments))

    def close(self):
        self._is_open = False
        while self._idle:
            _run(self._idle.pop().close())

    async def _fetch(self, statement, arguments):
        # A test may have had the database end them.
        self._idle = [each for each in self._idle if not each.is_closed()]
        connection = self._idle.pop() if self._idle else await self._connect()
        try:
            return [dict(row) for row in await connection.fetch(statement, *arguments)]
        finally:
            if self._is_open:
                self._idle.append(connection)
            else:
                await connection.close()

    async def _connect(self):
        options = {"application_name": "tests", "jit": "off"}
        return await asyncpg.connect(self._url, server_settings=options)
