"""Work is cancelled at every point in turn, as a time limit or a server that stops may do."""

import asyncio
from itertools import count

import pytest
import sqlalchemy as sa

from cohortgate.db.engine import create_engine
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.session import Session
from tests.faults.watched import OTHER_SESSIONS
from tests.harness.postgres import in_own_loop, sql
from tests.harness.server import wait_for

halves = sa.table("halves", sa.column("attempt", sa.Integer))
HOT = HotRead(sa.select(sa.bindparam("number", type_=sa.Integer)))


class CancelledAt:
    """Awaits a coroutine, and has its task cancelled as that waits for the nth time."""

    def __init__(self, coroutine, wait):
        self._coroutine, self._wait = coroutine, wait

    def __await__(self):
        advance, value = self._coroutine.send, None
        for wait in count():
            try:
                awaited = advance(value)
            except StopIteration:
                return
            if wait == self._wait:
                asyncio.current_task().cancel()
            try:
                advance, value = self._coroutine.send, (yield awaited)
            except BaseException as error:
                advance, value = self._coroutine.throw, error


@pytest.mark.parametrize("as_pooler", [False, True])
def test_a_write_is_whole_or_absent_and_no_connection_is_left(postgres, as_pooler):
    url = postgres.create()
    sql(url, "CREATE TABLE halves (attempt integer)")

    async def write(engine, attempt):
        db = Session(engine)
        await db.value(sa.select(1))
        assert await db.value(HOT, number=attempt) == attempt
        async with db.transaction():
            for _ in range(2):
                await db.run(halves.insert().values(attempt=attempt))

    async def is_cancelled(attempt):
        engine = create_engine(url, 1, 30, direct_url=url if as_pooler else None)
        task = asyncio.ensure_future(CancelledAt(write(engine, attempt), attempt))
        await asyncio.wait([task])
        assert engine.pool.checkedout() == 0
        await write(engine, -attempt - 1)
        await engine.dispose()
        return task.cancelled() or task.result()

    async def sweep():
        attempt = 0
        while await is_cancelled(attempt):
            attempt += 1
        # While this loop runs, since its end would close whatever had leaked.
        await asyncio.to_thread(wait_for, lambda: not sql(url, f"SELECT 1 {OTHER_SESSIONS}"))
        return attempt

    last = in_own_loop(sweep())

    stored = sql(url, "SELECT attempt, count(*) FROM halves GROUP BY attempt")
    postgres.drop(url)
    assert last > 5
    assert {row["count"] for row in stored} == {2}
    assert {*range(-last - 1, 0), last} <= {row["attempt"] for row in stored}
