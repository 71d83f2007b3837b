"""Runs the statements of one request, one after another."""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from functools import cache
from typing import Any, TypeAlias
from uuid import UUID

import asyncpg
import orjson
import sqlalchemy as sa

from cohortgate.core.errors import RequestError
from cohortgate.core.telemetry import hooks
from cohortgate.db.engine import Connection
from cohortgate.db.errors import DATABASE_ERRORS, outcome_unknown, translate
from cohortgate.db.pool import Pool
from cohortgate.db.statements import Filled, Prepared, prepared
from cohortgate.db.statements import Row as Row

Select: TypeAlias = sa.Select[*tuple[Any, ...]]
Statement: TypeAlias = sa.Executable | Filled

_BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED"
_BEGIN_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY"
_FOR_A_DOWNLOAD = (
    "; SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = '10min'"
)


@cache
def _insert_from_json(table: sa.Table, names: tuple[str, ...]) -> sa.Executable:
    rows = sa.func.json_populate_recordset(
        sa.literal_column(f"NULL::{table.name}"), sa.bindparam("rows", type_=sa.Text).cast(sa.JSON)
    ).table_valued(*names)
    return table.insert().from_select(names, sa.select(rows))


class Session:
    """Outside a transaction, each statement borrows a connection just for its own time.

    A transaction takes its connection at its first statement, so that a command which hashes a
    password first holds none meanwhile.
    """

    __slots__ = (
        "_begin",
        "_connection",
        "_may_have_committed",
        "_may_write",
        "_pool",
        "definitions_version",
        "has_written",
    )

    def __init__(self, pool: Pool, *, autocommit_writes: bool = False) -> None:
        self._pool = pool
        self._connection: Connection | None = None
        self._begin: str | None = None
        self._may_write = autocommit_writes
        self._may_have_committed = False
        self.has_written = False
        self.definitions_version: UUID | None = None
        """Set by a transaction that may use what is kept under this version."""

    @property
    def in_transaction(self) -> bool:
        return self._begin is not None

    def autocommit(self) -> "Session":
        """A session whose statements commit on their own, so that no rollback undoes them."""
        if self._connection is not None:
            # Requests that each hold one connection and wait for a second can starve the pool.
            raise RuntimeError("Use autocommit() before the transaction's first statement.")
        other = Session(self._pool, autocommit_writes=True)
        other._may_have_committed = self._may_have_committed
        return other

    async def rows(self, statement: Statement, **parameters: Any) -> Sequence[Row]:
        ready, ids = self._prepare(statement, parameters)
        return ready.rows(await self._send(ready.text, ready.arguments(parameters, ids)))

    async def first(self, statement: Statement, **parameters: Any) -> Row | None:
        rows = await self.rows(statement, **parameters)
        return rows[0] if rows else None

    async def one(self, statement: Statement, **parameters: Any) -> Row:
        (row,) = await self.rows(statement, **parameters)
        return row

    async def value(self, statement: Statement, **parameters: Any) -> Any:
        """The first column of the first row, or None."""
        values = await self.values(statement, **parameters)
        return values[0] if values else None

    async def values(self, statement: Statement, **parameters: Any) -> Sequence[Any]:
        """The first column of every row."""
        ready, ids = self._prepare(statement, parameters)
        return [each[0] for each in await self._send(ready.text, ready.arguments(parameters, ids))]

    async def exists(self, *conditions: sa.ColumnElement[bool]) -> bool:
        # `SELECT *` needs a table, and conditions on values alone name none.
        found = sa.exists(sa.literal_column("1")).where(*conditions)
        return bool(await self.value(sa.select(found)))

    async def run(self, statement: Statement, **parameters: Any) -> None:
        await self.values(statement, **parameters)

    async def command(self, text: str) -> None:
        """For SQL of our own with no arguments or result. It shares the round trip of BEGIN."""
        await self._send(text, None)

    async def run_many(self, statement: sa.Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        """Runs the statement once for each row's parameters, in one round trip."""
        if rows:
            ready, ids = self._prepare(statement, rows[0])
            await self._send(ready.text, [ready.arguments(row, ids) for row in rows], many=True)

    async def insert_many(self, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
        """In one statement. All rows name the same columns, and none holds bytes."""
        if rows:
            if any(row.keys() != rows[0].keys() for row in rows):
                raise ValueError("The rows name different columns.")
            content = orjson.dumps(rows, default=_as_text).decode()
            await self.run(_insert_from_json(table, tuple(rows[0])), rows=content)

    @asynccontextmanager
    async def transaction(self, begin: str = _BEGIN) -> AsyncIterator[None]:
        """For `cohortgate.audit.transaction`, which adds the audit entry."""
        if self._begin is not None:
            raise RuntimeError("Transactions do not nest.")
        self._begin, self.has_written = begin + self._pool.local_options, False
        try:
            yield
            self._may_have_committed |= self.has_written
            if self._connection is not None and await self._send("COMMIT", None) != "COMMIT":
                raise RuntimeError("A command went on after a statement had failed.")
        except Exception:
            if self._connection is not None and not self._connection.is_closed():
                with suppress(Exception):
                    await self._send("ROLLBACK", None)
            raise
        finally:
            connection, self._connection, self._begin = self._connection, None, None
            self.definitions_version = None
            if connection is not None:
                self._pool.give_back(connection)

    @asynccontextmanager
    async def snapshot(self, *, is_long: bool = True) -> AsyncIterator["Session"]:
        """A session that reads one state of the database.

        A long one lasts as long as a download. Its connection is not one of the pool's, and its
        statements have no time limit.
        """
        pool = self._pool.for_one_more() if is_long else self._pool
        try:
            reader = Session(pool)
            async with reader.transaction(_BEGIN_SNAPSHOT + _FOR_A_DOWNLOAD * is_long):
                yield reader
        finally:
            if is_long:
                pool.terminate()

    def _prepare(
        self, statement: Statement, parameters: Mapping[str, Any]
    ) -> tuple[Prepared, Sequence[UUID]]:
        ids: Sequence[UUID] = ()
        if isinstance(statement, Filled):
            statement, ids = statement
        if statement.is_dml:
            if self._begin is None and not self._may_write:
                raise RuntimeError("A write needs an audited transaction.")
            self.has_written = True
        return prepared(statement, tuple(parameters)), ids

    async def _send(self, text: str, arguments: Sequence[Any] | None, many: bool = False) -> Any:
        """Without arguments, the text is a command, and the result is its status."""
        try:
            if self._begin is None and self._pool.local_options:
                # Behind a pooler, only a transaction has a time limit.
                async with (alone := Session(self._pool)).transaction():
                    return await alone._exchange(text, arguments, many)
            return await self._exchange(text, arguments, many)
        except RequestError as error:
            if self._may_have_committed:
                raise outcome_unknown() from error
            raise

    async def _exchange(self, text: str, arguments: Sequence[Any] | None, many: bool) -> Any:
        pool, connection, begin = self._pool, self._connection, None
        try:
            if connection is None:
                connection, begin = await pool.take(), self._begin
                if begin is not None:
                    self._connection = connection
            with pool.awaiting(connection), hooks.statement(text):
                if arguments is None:
                    return await connection.execute(f"{begin}; {text}" if begin else text)
                if begin is not None:
                    await connection.execute(begin)
                for observe in pool.observers:
                    observe(text, arguments)
                if many:
                    return await connection.executemany(text, arguments)
                return await connection.fetch(text, *arguments)
        except BaseException as error:
            is_lost = connection is None or connection.is_closed() or isinstance(error, OSError)
            # Only after the server's own refusal is it known to wait for the next statement.
            if connection is not None and not isinstance(error, asyncpg.PostgresError):
                connection.terminate()
            if not isinstance(error, DATABASE_ERRORS):
                raise
            if is_lost:
                pool.drop_idle()
            if (ours := translate(error, is_lost)) is error:
                raise
            raise ours from error
        finally:
            if connection is not None and self._begin is None:
                pool.give_back(connection)


def _as_text(value: object) -> str:
    """asyncpg's ids are of a subclass, which orjson does not take."""
    if not isinstance(value, UUID):
        raise TypeError
    return str(value)
