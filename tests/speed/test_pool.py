"""A connection comes back to the pool whatever ends its work, and never in the middle of any."""

import asyncio

import pytest
import sqlalchemy as sa

from cohortgate.core.errors import Rejected, RequestError
from cohortgate.core.settings.timeouts import Timeouts
from cohortgate.db.pool import Pool
from cohortgate.db.session import Session
from cohortgate.db.tables import languages, metadata
from tests.harness.postgres import in_own_loop

NEW = {"code": "eo", "name": "Esperanto", "native_name": "Esperanto"}
SLEEP = sa.select(sa.func.pg_sleep(60))


@pytest.fixture(scope="module")
def url(postgres):
    yield (url := postgres.create("tables"))
    postgres.drop(url)


def with_one_connection(url, work, **timeouts):
    """Afterwards the pool must serve a write, and hold nothing of `work`'s."""

    async def run():
        pool = Pool(url, 1, timeouts=Timeouts(**timeouts))
        try:
            await work(pool)
            db = Session(pool)
            assert not await db.exists(languages.c.code == "eo")
            async with db.transaction():
                await db.run(languages.delete().filter_by(code="none"))
        finally:
            await pool.close()

    in_own_loop(run())


async def write_and_sleep(pool, sleeping):
    db = Session(pool)
    async with db.transaction():
        await db.run(languages.insert(), **NEW)
        sleeping.set()
        await db.run(SLEEP)


def test_a_cancelled_transaction_is_undone_and_its_statement_ends(url):
    async def work(pool):
        task = asyncio.create_task(write_and_sleep(pool, sleeping := asyncio.Event()))
        await sleeping.wait()
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        db = Session(pool)
        # This would wait for the first one's row as long as that sleeps.
        with pytest.raises(LookupError):
            async with asyncio.timeout(30), db.transaction():
                await db.run(languages.insert(), **NEW)
                raise LookupError

    with_one_connection(url, work)


def test_a_refused_statement_cannot_be_ignored_and_committed_around(url):
    async def work(pool):
        db = Session(pool)
        with pytest.raises(RuntimeError, match="went on after"):
            async with db.transaction():
                await db.run(languages.insert(), **NEW)
                with pytest.raises(Rejected):
                    await db.run(languages.insert(), **NEW)

    with_one_connection(url, work)


def test_waiting_in_vain_for_a_connection_is_unavailable(url):
    async def work(pool):
        holder = Session(pool)
        async with holder.transaction():
            await holder.value(sa.select(1))
            with pytest.raises(RequestError, match="COHORTGATE_POOL_SIZE"):
                await Session(pool).value(sa.select(1))

    with_one_connection(url, work, pool_wait_seconds=0.05)


def test_every_column_has_a_type_that_needs_no_conversion_after_asyncpg():
    plain = (
        sa.Text,
        sa.Uuid,
        sa.Integer,
        sa.Double,
        sa.Boolean,
        sa.DateTime,
        sa.LargeBinary,
        sa.JSON,
        sa.ARRAY,
    )
    columns = (column for table in metadata.tables.values() for column in table.c)
    assert [x for x in columns if not isinstance(x.type, plain) or x.default or x.onupdate] == []
