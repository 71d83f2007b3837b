"""Runs the few reads that the benchmark shows to be hot on the driver's connection.

`AsyncConnection.execute` costs more than a short statement does. These use the same pool.
"""

import asyncio
from collections.abc import Mapping
from typing import Any

import asyncpg
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from cohortgate.core.telemetry import hooks
from cohortgate.db.engine import acquire
from cohortgate.db.errors import DATABASE_ERRORS, raise_translated


class Checkout:
    """One request's reads share a checkout for as long as they follow each other directly.

    The connection goes back to the pool as soon as the task waits for anything else.
    """

    def __init__(self, engine: AsyncEngine) -> None:
        self.engine = engine
        self._idle: tuple[sa.PoolProxiedConnection, asyncio.Handle] | None = None

    def _take_idle(self) -> sa.PoolProxiedConnection | None:
        if self._idle is None:
            return None
        (pooled, release), self._idle = self._idle, None
        release.cancel()
        return pooled

    async def acquire(self) -> sa.PoolProxiedConnection:
        return self._take_idle() or await acquire(self.engine, self.engine.raw_connection)

    def release_soon(self, pooled: sa.PoolProxiedConnection) -> None:
        self._idle = pooled, asyncio.get_running_loop().call_soon(self.release)

    def release(self) -> None:
        if pooled := self._take_idle():
            pooled.close()


class HotRead:
    """Wraps a SELECT that is built once, and compiles it once. No engine event sees it run.

    As a transaction's first statement, or behind a pooler, it runs like any other.
    """

    def __init__(self, statement: sa.Select[*tuple[Any, ...]]) -> None:
        self.statement, self._text = statement, ""

    def _compile(self, dialect: sa.Dialect) -> None:
        compiled = self.statement.compile(dialect=dialect)
        named = {name for name, bind in compiled.binds.items() if bind.required}
        state = compiled.construct_expanded_state(dict.fromkeys(named), escape_names=False)
        processors = {
            name: bind.type.dialect_impl(dialect).bind_processor(dialect)
            for name, bind in compiled.binds.items()
        } | dict(state.processors)
        self._given, self._fixed = [], list(state.positional_parameters)
        for at, name in enumerate(state.positiontup or ()):
            process = processors.get(name) or _unchanged
            if name in named:
                self._given.append((at, name, process))
            else:
                self._fixed[at] = process(self._fixed[at])
        # asyncpg decodes every other type of ours as SQLAlchemy would.
        kinds = (column.type for column in self.statement.selected_columns)
        self._tuples = [at for at, kind in enumerate(kinds) if getattr(kind, "as_tuple", False)]
        self._text = state.statement

    async def fetch(
        self, checkout: Checkout, held: AsyncConnection | None, parameters: Mapping[str, Any]
    ) -> tuple[tuple[str, ...], list[Any]]:
        """The names of the columns, and the records. `held` is in a transaction."""
        own = held and held.sync_connection
        pooled = own.connection if own else await checkout.acquire()
        driver: Any = pooled.driver_connection
        try:
            if not self._text:
                self._compile(checkout.engine.dialect)
            arguments = self._fixed.copy()
            for at, name, process in self._given:
                arguments[at] = process(parameters[name])
            with hooks.statement(self._text):
                records = await driver.fetch(self._text, *arguments)
        except BaseException as error:
            is_lost = driver.is_closed() or isinstance(error, OSError)
            # Only after the server's own refusal is it known to wait for the next statement.
            if not isinstance(error, asyncpg.PostgresError):
                driver.terminate()
            # A lost one is not marked: found closed, it has the others replaced too.
            if driver.is_closed() and not is_lost:
                pooled.invalidate(soft=True)
            if held is None:
                pooled.close()
            if isinstance(error, DATABASE_ERRORS):
                raise_translated(error, is_lost)
            raise
        if held is None:
            checkout.release_soon(pooled)
        names = tuple(records[0].keys()) if records else ()
        if self._tuples:
            records = list(map(list, records))
            for at in self._tuples:
                for record in records:
                    record[at] = None if record[at] is None else tuple(record[at])
        return names, records


def _unchanged(value: object) -> object:
    return value
