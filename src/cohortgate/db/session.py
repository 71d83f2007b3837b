"""Runs the statements of one request, one after another."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import asynccontextmanager, nullcontext, suppress
from functools import cache
from typing import Any, NamedTuple, TypeAlias
from uuid import UUID

import orjson
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from cohortgate.core.errors import RequestError
from cohortgate.core.telemetry import hooks
from cohortgate.db.digests import Digests, with_digests, writes_covered_table
from cohortgate.db.engine import acquire, separate_engine, target_of
from cohortgate.db.errors import DATABASE_ERRORS, outcome_unknown, pool_exhausted, raise_translated
from cohortgate.db.hot_reads import Checkout, HotRead
from cohortgate.db.keepalive import watched
from cohortgate.db.rows import RowType, as_rows
from cohortgate.db.tables import audit_digests


class Bound(NamedTuple):
    """A statement that is built once, with values for some of its named parameters."""

    statement: sa.Executable | HotRead
    parameters: Mapping[str, Any]


Select: TypeAlias = sa.Select[*tuple[Any, ...]]
Statement: TypeAlias = sa.Executable | HotRead | Bound

_READ_COMMITTED = {"isolation_level": "READ COMMITTED"}
_SNAPSHOT = {"isolation_level": "REPEATABLE READ", "postgresql_readonly": True}
_DOWNLOAD_IDLE_SECONDS = 600
_NOT_AUDITED = "A write needs an audited transaction."
_WENT_ON = "A command went on after a statement had failed."


@cache
def _insert_from_json(table: sa.Table, names: tuple[str, ...]) -> sa.Executable:
    rows = sa.func.json_populate_recordset(
        sa.literal_column(f"NULL::{table.name}"), sa.bindparam("rows", type_=sa.Text).cast(sa.JSON)
    ).table_valued(*names)
    return table.insert().from_select(names, sa.select(rows))


class Session:
    """Outside a transaction, each statement borrows a connection just for its own time.

    A transaction takes its connection at its first statement, so that a command which hashes a
    password first holds none meanwhile. Concurrent tasks take turns, so a request uses one
    connection at a time.
    """

    def __init__(self, engine: AsyncEngine, *, autocommit_writes: bool = False) -> None:
        self._engine, self._lock = engine, asyncio.Lock()
        self.checkout = Checkout(engine)
        self._connection: AsyncConnection | None = None
        self._isolation: Mapping[str, Any] | None = None
        self._may_write = autocommit_writes
        self._may_have_committed = self._has_failed = self.has_written = False
        self.definitions_version: UUID | None = None
        """Set by a transaction that may use what is kept under this version."""
        self.digests = Digests()

    @classmethod
    def joining(cls, connection: AsyncConnection) -> "Session":
        """A session inside a transaction that the caller has begun, and will end."""
        session = cls(connection.engine)
        session._connection, session._isolation = connection, {}
        return session

    @property
    def in_transaction(self) -> bool:
        return self._isolation is not None

    def autocommit(self) -> "Session":
        """A session whose statements commit on their own, so that no rollback undoes them."""
        if self._connection is not None:
            # Requests that each hold one connection and wait for a second can starve the pool.
            raise RuntimeError("Use autocommit() before the transaction's first statement.")
        other = Session(self._engine, autocommit_writes=True)
        other._lock, other._may_have_committed = self._lock, self._may_have_committed
        other.checkout = self.checkout
        return other

    async def rows(
        self, statement: Statement, kind: type[RowType] | None = None, /, **parameters: Any
    ) -> Sequence[RowType]:
        """`kind` tells mypy the rows' type, where no annotation around the call does."""
        if isinstance(statement, Bound):
            parameters, statement = {**statement.parameters, **parameters}, statement.statement
        if isinstance(statement, HotRead):
            async with self._turn() if self._may_have_committed else self._lock:
                # SQLAlchemy sends BEGIN with the first statement.
                is_ready = self._connection is not None or not self.in_transaction
                if is_ready and self._engine.get_execution_options()["hot_reads"]:
                    return as_rows(*await self._fetch(statement, parameters))
            statement = statement.statement
        if writes_covered_table(statement):
            return as_rows(*await self._write_covered(statement, parameters))
        result = await self._execute(statement, parameters)
        return as_rows(tuple(result.keys()), result.all())

    async def first(
        self, statement: Statement, kind: type[RowType] | None = None, /, **parameters: Any
    ) -> RowType | None:
        rows = await self.rows(statement, kind, **parameters)
        return rows[0] if rows else None

    async def one(
        self, statement: Statement, kind: type[RowType] | None = None, /, **parameters: Any
    ) -> RowType:
        (row,) = await self.rows(statement, kind, **parameters)
        return row

    async def value(self, statement: Statement, **parameters: Any) -> Any:
        """The first column of the first row, or None."""
        rows = await self.rows(statement, **parameters)
        return rows[0][0] if rows else None

    async def values(self, statement: Statement, **parameters: Any) -> Sequence[Any]:
        """The first column of every row."""
        return [row[0] for row in await self.rows(statement, **parameters)]

    async def exists(self, *conditions: sa.ColumnElement[bool]) -> bool:
        # `SELECT *` needs a table, and conditions on values alone name none.
        found = sa.exists(sa.literal_column("1")).where(*conditions)
        return bool(await self.value(sa.select(found)))

    async def run(self, statement: sa.Executable, **parameters: Any) -> None:
        execute = self._write_covered if writes_covered_table(statement) else self._execute
        await execute(statement, parameters)

    async def wait_for_lock(self, statement: sa.Executable) -> None:
        """For a lock that many need. Those who wait for it leave half of the pool to readers."""
        if self._connection is not None:
            # It may hold the lock already, and must not queue behind those who wait for it.
            await self.run(statement)
            return
        target = target_of(self._engine)
        patience = target.timeouts.pool_wait_seconds
        try:
            async with asyncio.timeout(patience) if target.lock_waits.locked() else nullcontext():
                await target.lock_waits.acquire()
        except TimeoutError:
            raise outcome_unknown() if self._may_have_committed else pool_exhausted() from None
        try:
            await self.run(statement)
        finally:
            target.lock_waits.release()

    async def run_many(self, statement: sa.Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        """Runs the statement once for each row's parameters, in one round trip."""
        if writes_covered_table(statement):
            raise RuntimeError("This returns no digests. Write the rows in one statement.")
        if rows:
            await self._execute(statement, rows)

    async def insert_many(self, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
        """In one statement. All rows name the same columns, and none holds bytes."""
        if rows:
            if any(row.keys() != rows[0].keys() for row in rows):
                raise ValueError("The rows name different columns.")
            content = orjson.dumps(rows, default=_as_text).decode()
            await self.run(_insert_from_json(table, tuple(rows[0])), rows=content)

    @asynccontextmanager
    async def transaction(
        self, isolation: Mapping[str, Any] = _READ_COMMITTED
    ) -> AsyncIterator[None]:
        """For `domain.guard.transaction`, which adds the audit entry."""
        if self.in_transaction:
            raise RuntimeError("Transactions do not nest.")
        self._isolation, self.has_written, self._has_failed = isolation, False, False
        try:
            yield
            async with self._turn():
                if self._has_failed:
                    raise RuntimeError(_WENT_ON)
                if self.digests:
                    raise RuntimeError("No audit entry has taken the digests of a write.")
                self._may_have_committed |= self.has_written
                await self._end("COMMIT", AsyncConnection.commit)
        except Exception:
            with suppress(Exception):
                async with self._turn():
                    await self._end("ROLLBACK", AsyncConnection.rollback)
            raise
        finally:
            connection, self._connection, self._isolation = self._connection, None, None
            self.definitions_version, self.digests = None, Digests()
            if connection is not None:
                await _release(connection)

    @asynccontextmanager
    async def snapshot(self) -> AsyncIterator["Session"]:
        """A session that reads one state of the database.

        It lasts as long as a download. Its connection is not one of the pool's, and its
        statements have no time limit.
        """
        engine = separate_engine(self._engine, idle_transaction_seconds=_DOWNLOAD_IDLE_SECONDS)
        try:
            async with (reader := Session(engine)).transaction(_SNAPSHOT):
                yield reader
        finally:
            await engine.dispose()

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        try:
            async with self._lock:
                yield
        except RequestError as error:
            if self._may_have_committed:
                raise outcome_unknown() from error
            raise

    async def _execute(self, statement: sa.Executable, parameters: Any) -> Any:
        def execute(connection: AsyncConnection) -> Awaitable[Any]:
            # Only now, since the transaction may have ended while this task waited.
            if statement.is_dml:
                if not self.in_transaction and not self._may_write:
                    raise RuntimeError(_NOT_AUDITED)
                self.has_written = True
            return connection.execute(statement, parameters)

        async with self._turn():
            if self.in_transaction or target_of(self._engine).set_options is None:
                return await self._send(execute)
            # Behind a pooler, only a transaction has a time limit.
            async with (alone := Session(self._engine)).transaction():
                return await alone._send(execute)

    async def _write_covered(self, statement: Any, parameters: Any) -> tuple[tuple[str, ...], Any]:
        if not self.in_transaction:
            raise RuntimeError(_NOT_AUDITED)
        result = await self._execute(with_digests(statement), parameters)
        asked_for = self.digests.take_from(tuple(result.keys()), result.all())
        if self.digests.is_large:
            await self.insert_many(audit_digests, self.digests.take_lists())
        return asked_for

    async def _fetch(self, read: HotRead, parameters: Any) -> tuple[tuple[str, ...], list[Any]]:
        if self._has_failed and self.in_transaction:
            raise RuntimeError(_WENT_ON)
        try:
            return await read.fetch(self.checkout, self._connection, parameters)
        except BaseException:
            self._has_failed = True
            raise

    async def _end(self, name: str, end: Callable[[AsyncConnection], Awaitable[None]]) -> None:
        if self._connection is not None:
            with hooks.statement(name):
                await self._send(end)

    async def _send(self, work: Callable[[AsyncConnection], Awaitable[Any]]) -> Any:
        self.checkout.release()
        connection = self._connection or await acquire(self._engine, self._engine.connect)
        target = target_of(self._engine)
        try:
            async with nullcontext() if target.statement_seconds else watched(connection, target):
                if self._connection is None and self._isolation is not None:
                    self._connection = connection
                    await connection.execution_options(**self._isolation)
                    if target.set_options is not None:
                        first = await connection.scalar(target.set_options)
                        if target.fence is not None:
                            target.fence.check(first)
                return await work(connection)
        except BaseException as error:
            self._has_failed |= connection is self._connection
            if isinstance(error, DATABASE_ERRORS):
                raise_translated(error, connection.invalidated)
            raise
        finally:
            if connection is not self._connection:
                await connection.close()


async def _release(connection: AsyncConnection) -> None:
    try:
        if connection.in_transaction():
            # The task is cancelled, and must not wait for a rollback.
            await connection.invalidate()
    finally:
        await connection.close()


def _as_text(value: object) -> str:
    """asyncpg's ids are of a subclass, which orjson does not take."""
    if not isinstance(value, UUID):
        raise TypeError
    return str(value)
