"""A connection comes back to the pool whatever ends its work, and never in the middle of any."""

import asyncio

import pytest
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from cohortgate.core.errors import Rejected, RequestError
from cohortgate.core.settings.timeouts import Timeouts
from cohortgate.db.engine import create_engine
from cohortgate.db.hot_reads import HotRead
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
        engine = create_engine(url, 1, timeouts=Timeouts(**timeouts))
        try:
            await work(engine)
            db = Session(engine)
            assert not await db.exists(languages.c.code == "eo")
            async with db.transaction():
                await db.run(languages.delete().filter_by(code="none"))
        finally:
            await engine.dispose()

    in_own_loop(run())


async def write_and_sleep(engine, sleeping):
    db = Session(engine)
    async with db.transaction():
        await db.run(languages.insert(), **NEW)
        sleeping.set()
        await db.run(SLEEP)


def test_a_cancelled_transaction_is_undone_and_its_statement_ends(url):
    async def work(engine):
        task = asyncio.create_task(write_and_sleep(engine, sleeping := asyncio.Event()))
        await sleeping.wait()
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        db = Session(engine)
        # This would wait for the first one's row as long as that sleeps.
        with pytest.raises(LookupError):
            async with asyncio.timeout(30), db.transaction():
                await db.run(languages.insert(), **NEW)
                raise LookupError

    with_one_connection(url, work)


def test_a_refused_statement_cannot_be_ignored_and_committed_around(url):
    async def work(engine):
        db = Session(engine)
        with pytest.raises(RuntimeError, match="went on after"):
            async with db.transaction():
                await db.run(languages.insert(), **NEW)
                with pytest.raises(Rejected):
                    await db.run(languages.insert(), **NEW)

    with_one_connection(url, work)


def test_waiting_in_vain_for_a_connection_is_unavailable(url):
    async def work(engine):
        holder = Session(engine)
        async with holder.transaction():
            await holder.value(sa.select(1))
            with pytest.raises(RequestError, match="COHORTGATE_POOL_SIZE"):
                await Session(engine).value(sa.select(1))

    with_one_connection(url, work, pool_wait_seconds=0.05)


def with_engine(url, work, size=4, statement_seconds=30, **options):
    async def run():
        engine = create_engine(url, size, statement_seconds, **options)
        try:
            return await work(engine)
        finally:
            # A hot read gives its connection back once the task waits.
            await asyncio.sleep(0)
            assert engine.pool.checkedout() == 0
            await engine.dispose()

    return in_own_loop(run())


@pytest.mark.parametrize("as_pooler", [False, True])
def test_concurrent_tasks_of_one_request_share_one_connection(url, as_pooler):
    echo = sa.select(sa.bindparam("number", type_=sa.Integer), sa.func.pg_backend_pid())

    async def work(engine):
        db, hot = Session(engine), HotRead(echo)
        ways = [(db, echo), (db, hot), (db.autocommit(), echo), (db.autocommit(), hot)] * 3
        rows = await asyncio.gather(*(x.one(y, number=n) for n, (x, y) in enumerate(ways)))
        async with db.transaction():
            return rows + await asyncio.gather(*(db.one(hot, number=n) for n in range(12, 16)))

    rows = with_engine(url, work, direct_url=url if as_pooler else None)
    assert [number for number, _ in rows] == list(range(16))
    assert len({pid for _, pid in rows}) == 1


def test_a_write_that_outlasts_its_transaction_is_refused(url):
    async def work(engine):
        db = Session(engine)
        async with db.transaction():
            await db.value(sa.select(1))
            late = asyncio.create_task(db.run(languages.insert(), **NEW))
        with pytest.raises(RuntimeError, match="audited transaction"):
            await late

    with_one_connection(url, work)


def test_a_snapshot_sees_no_later_write_and_leaves_the_pool_writable(url):
    async def work(engine):
        async with Session(engine).snapshot() as db:
            assert not await db.exists(languages.c.code == "eo")
            writer = Session(engine).autocommit()
            await writer.run(languages.insert(), **NEW)
            assert not await db.exists(languages.c.code == "eo")
        async with writer.transaction():
            await writer.run(languages.delete().filter_by(code="eo"))

    with_engine(url, work)


@pytest.mark.parametrize("wrap", [HotRead, lambda statement: statement])
def test_both_ways_to_read_give_the_same_rows_and_errors(url, wrap):
    numbers = ARRAY(sa.Integer, as_tuple=True, dimensions=1)
    statement = sa.select(
        sa.literal({"a": [1]}, JSONB).label("document"),
        sa.bindparam("numbers", type_=numbers).label("numbers"),
        sa.bindparam("word", type_=sa.Text).in_(["x", "y"]).label("listed"),
    )

    async def work(engine):
        db, given = Session(engine), {"numbers": (1, 2), "word": "y"}
        row = await db.one(wrap(statement), **given)
        assert (row.document, row.numbers, row.listed) == ({"a": [1]}, (1, 2), True)
        with pytest.raises(RequestError, match="took too long"):
            await db.value(wrap(SLEEP))

    with_engine(url, work, statement_seconds=1)


def test_a_hot_read_belongs_to_its_transaction_and_its_failure_undoes_that(url):
    count = HotRead(sa.select(sa.func.count()).where(languages.c.code == "eo"))

    async def work(engine):
        db = Session(engine)
        with pytest.raises(RuntimeError, match="went on"):
            async with db.transaction():
                await db.run(languages.insert(), **NEW)
                assert await db.value(count) == 1
                with pytest.raises(RequestError, match="took too long"):
                    await db.value(HotRead(SLEEP))
        assert await db.value(count) == 0

    with_engine(url, work, statement_seconds=0.2)


@pytest.mark.parametrize("wrap", [HotRead, lambda statement: statement])
def test_one_lost_connection_has_the_idle_ones_replaced(url, wrap):
    pid = sa.select(sa.func.pg_backend_pid())

    async def work(engine):
        async def pids():
            async with engine.connect() as one, engine.connect() as other:
                return {await one.scalar(pid), await other.scalar(pid)}

        before = await pids()
        ending = sa.select(sa.func.pg_terminate_backend(sa.func.pg_backend_pid()))
        with pytest.raises(RequestError, match="unavailable"):
            await Session(engine).value(wrap(ending))
        assert before.isdisjoint(await pids())

    with_engine(url, work)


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
