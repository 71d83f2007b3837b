"""Runs the statements of one request, one after another."""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import ExitStack, asynccontextmanager
from typing import Any, TypeAlias

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from cohortgate.db.failures import DATABASE_ERRORS, translate

Row: TypeAlias = sa.Row[*tuple[Any, ...]]
Select: TypeAlias = sa.Select[*tuple[Any, ...]]
Engine: TypeAlias = AsyncEngine
_Parameters: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]]

_ONE_STATE = sa.text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
_FOR_LONG = sa.select(
    sa.func.set_config("statement_timeout", "0", True),
    sa.func.set_config("idle_in_transaction_session_timeout", "10min", True),
    # Otherwise a statement would run to its end after the connection is gone.
    sa.func.set_config("client_connection_check_interval", "1s", True),
)


class Session:
    """Outside a transaction, each statement borrows a connection just for its own time.

    A transaction takes its connection at its first statement, so that a command which hashes a
    password first holds none meanwhile.
    """

    __slots__ = ("_connection", "_engine", "_in_transaction", "_may_write", "has_written")

    def __init__(self, engine: Engine, *, autocommit_writes: bool = False) -> None:
        self._engine = engine
        self._connection: AsyncConnection | None = None
        self._in_transaction = False
        self._may_write = autocommit_writes
        self.has_written = False

    def apart(self) -> "Session":
        """A session whose statements commit on their own, so that no rollback undoes them."""
        if self._connection is not None:
            # Requests that each hold one connection and wait for a second can starve the pool.
            raise RuntimeError("Use apart() before the transaction's first statement.")
        return Session(self._engine, autocommit_writes=True)

    async def rows(self, statement: sa.Executable, **parameters: Any) -> Sequence[Row]:
        return (await self._execute(statement, parameters)).all()

    async def first(self, statement: sa.Executable, **parameters: Any) -> Row | None:
        return (await self._execute(statement, parameters)).first()

    async def one(self, statement: sa.Executable, **parameters: Any) -> Row:
        return (await self._execute(statement, parameters)).one()

    async def value(self, statement: sa.Executable, **parameters: Any) -> Any:
        """The first column of the first row, or None."""
        return (await self._execute(statement, parameters)).scalar()

    async def values(self, statement: sa.Executable, **parameters: Any) -> Sequence[Any]:
        """The first column of every row."""
        return (await self._execute(statement, parameters)).scalars().all()

    async def exists(self, *conditions: sa.ColumnElement[bool]) -> bool:
        # `SELECT *` needs a table, and conditions on values alone name none.
        found = sa.exists(sa.literal_column("1")).where(*conditions)
        return bool(await self.value(sa.select(found)))

    async def ping(self) -> None:
        await self.run(sa.select(1))

    async def run(self, statement: sa.Executable, **parameters: Any) -> None:
        await self._execute(statement, parameters)

    async def run_many(self, statement: sa.Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        """Runs the statement once for each row's parameters, in one round trip."""
        if rows:
            await self._execute(statement, rows)

    async def insert_many(self, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
        await self.run_many(table.insert(), rows)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[None]:
        """For `cohortgate.audit.transaction`, which adds the audit entry."""
        if self._in_transaction:
            raise RuntimeError("Transactions do not nest.")
        self._in_transaction, self.has_written = True, False
        try:
            yield
            if self._connection is not None:
                try:
                    await self._connection.commit()
                except DATABASE_ERRORS as error:
                    raise translate(error) from error
        finally:
            connection, self._connection, self._in_transaction = self._connection, None, False
            if connection is not None:
                # Closing rolls back what was not committed, and is shielded from cancellation.
                await connection.__aexit__(None, None, None)

    @asynccontextmanager
    async def snapshot(self, *, is_long: bool = True) -> AsyncIterator["Session"]:
        """A session that reads one state of the database.

        A long one lasts as long as a download. Its connection leaves the pool, and its statements
        have no time limit.
        """
        reader = Session(self._engine)
        with ExitStack() as at_last:
            async with reader.transaction():
                await reader.run(_ONE_STATE)
                if is_long:
                    await reader.run(_FOR_LONG)
                    assert reader._connection is not None
                    pooled = await reader._connection.get_raw_connection()
                    # SQLAlchemy never closes a detached connection whose statement was cancelled.
                    assert pooled.driver_connection is not None
                    at_last.callback(pooled.driver_connection.terminate)
                    pooled.detach()
                yield reader

    async def _execute(
        self, statement: sa.Executable, parameters: _Parameters
    ) -> sa.Result[*tuple[Any, ...]]:
        if statement.is_dml:
            if not (self._in_transaction or self._may_write):
                raise RuntimeError("A write needs an audited transaction.")
            self.has_written = True
        try:
            if not self._in_transaction:
                async with self._engine.connect() as connection:
                    return await connection.execute(statement, parameters)
            if self._connection is None:
                self._connection = await self._engine.connect()
                await self._connection.execution_options(isolation_level="READ COMMITTED")
            return await self._connection.execute(statement, parameters)
        except DATABASE_ERRORS as error:
            ours = translate(error)
            if ours is error:
                raise
            raise ours from error
