"""What every engine listens for."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import asyncpg
import orjson
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncEngine

from cohortgate.core.telemetry import hooks
from cohortgate.db.errors import driver_error
from cohortgate.db.fence import Fence

_SPANS: dict[object, hooks.Step] = {}
"""Of the statements that are running, by their execution context."""


@dataclass(slots=True)
class Disk:
    is_full: bool = False
    """Set when the database refuses a statement for lack of space."""


def _set_codecs(connection: Any, _entry: object) -> None:
    """The dialect's own decode through Python. What is sent is text already."""
    options = {"encoder": str, "decoder": orjson.loads, "schema": "pg_catalog"}
    connection.run_async(lambda driver: driver.set_type_codec("json", **options))
    connection.run_async(lambda driver: driver.set_type_codec("jsonb", **options))


def _check(connection: Any, *_: object) -> None:
    """Unlike a ping, this sends nothing. After a restart, no request is lost to an idle one."""
    if (driver := connection.driver_connection).is_closed() or driver.is_in_transaction():
        raise sa.exc.InvalidatePoolError


def _terminate(connection: Any, _entry: object) -> None:
    """Closing would wait for a server that may be gone."""
    connection.driver_connection.terminate()


def _start_span(statement: str, context: object, **_: object) -> None:
    _SPANS[context] = span = hooks.statement(statement)
    span.__enter__()


def _end_span(context: object, **_: object) -> None:
    _SPANS.pop(context).__exit__(None, None, None)


def _note_error(disk: Disk, context: sa.engine.ExceptionContext) -> None:
    error = driver_error(context.original_exception)
    disk.is_full |= isinstance(error, asyncpg.DiskFullError)
    if isinstance(error, OSError):
        # Once one connection is lost, each of the others might cost a request to find out.
        context.is_disconnect = context.invalidate_pool_on_disconnect = True
    if span := _SPANS.pop(context.execution_context, None):
        span.__exit__(type(error), error, error.__traceback__)


def listen(engine: AsyncEngine, traced: bool, disk: Disk, fence: Fence | None) -> None:
    if fence is not None:
        admit = fence.admit
        sa.event.listen(engine.sync_engine, "connect", lambda new, _entry: new.run_async(admit))
    sa.event.listen(engine.sync_engine, "connect", _set_codecs)
    sa.event.listen(engine.sync_engine, "checkout", _check)
    sa.event.listen(engine.sync_engine, "close", _terminate)
    sa.event.listen(engine.sync_engine, "handle_error", partial(_note_error, disk))
    # With any such listener, SQLAlchemy dispatches every event of every statement.
    if traced:
        sa.event.listen(engine.sync_engine, "before_cursor_execute", _start_span, named=True)
        sa.event.listen(engine.sync_engine, "after_cursor_execute", _end_span, named=True)
