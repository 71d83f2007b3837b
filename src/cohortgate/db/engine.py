"""Engines, and single connections for work that SQLAlchemy does not do."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import asyncpg
import orjson
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from cohortgate.core.settings.timeouts import DEFAULT_TIMEOUTS, Timeouts
from cohortgate.core.telemetry import hooks
from cohortgate.db import events
from cohortgate.db.errors import DATABASE_ERRORS, pool_exhausted, raise_translated
from cohortgate.db.fence import Fence
from cohortgate.db.revisions import REVISION

Connection: TypeAlias = "asyncpg.Connection[asyncpg.Record]"
Acquired = TypeVar("Acquired")

_PREPARED_STATEMENTS = 250
# By default the server keeps the connections of a machine that has vanished for over two hours.
KEEPALIVE_OPTIONS = {
    "tcp_keepalives_idle": "60",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "6",
}


def session_options(statement_seconds: float, timeouts: Timeouts | None) -> dict[str, str]:
    idle_seconds = timeouts.idle_transaction_seconds if timeouts else 0
    return {
        "statement_timeout": str(round(statement_seconds * 1000)),
        "idle_in_transaction_session_timeout": str(round(idle_seconds * 1000)),
        # Compiling costs more than it saves on statements as short as ours.
        "jit": "off",
        # A statement whose request is gone must not keep its locks.
        "client_connection_check_interval": "1000",
        # Release 0.1.0 has no fence, so a trigger refuses its sessions, which lack this.
        "cohortgate.has_fence": "on",
    }


def _connect_arguments(
    url: str, statement_seconds: float, timeouts: Timeouts | None, to_pooler: bool
) -> dict[str, Any]:
    """asyncpg reads the URL itself, so libpq's options such as `sslmode` work.

    A pooler gives each transaction another session, so it is sent no options, and no statement is
    prepared under a name.
    """
    patience = (timeouts or DEFAULT_TIMEOUTS).database_timeout_seconds
    options = {} if to_pooler else session_options(statement_seconds, timeouts) | KEEPALIVE_OPTIONS
    return {
        "dsn": url,
        "timeout": patience,
        # By then the server would have refused the statement, so it is out of reach.
        "command_timeout": statement_seconds + patience if statement_seconds else None,
        "server_settings": {"application_name": "cohortgate", **options},
        "statement_cache_size": 0 if to_pooler else _PREPARED_STATEMENTS,
        "max_cached_statement_lifetime": 0,
    }


async def connect(
    url: str,
    statement_seconds: float = 0,
    timeouts: Timeouts | None = None,
    *,
    to_pooler: bool = False,
) -> Connection:
    arguments = _connect_arguments(url, statement_seconds, timeouts, to_pooler)
    return cast("Connection", await asyncpg.connect(**arguments))


class Target(NamedTuple):
    """What an engine was made with."""

    direct_url: str
    statement_seconds: float
    timeouts: Timeouts
    traced: bool
    set_options: sa.Executable | None
    """Behind a pooler, options last for one transaction, and each must begin with this.

    With a fence, its first column is the revision.
    """
    fence: Fence | None
    disk: events.Disk
    lock_waits: asyncio.Semaphore
    """How many of the pool's connections may wait for a lock that all writers need."""


def create_engine(
    url: str,
    size: int = 1,
    statement_seconds: float = 0,
    timeouts: Timeouts | None = None,
    direct_url: str | None = None,
    traced: bool = False,
    fence: Fence | None = None,
) -> AsyncEngine:
    """With a `direct_url`, `url` leads to a pooler. Dispose of the engine afterwards."""
    arguments = _connect_arguments(url, statement_seconds, timeouts, bool(direct_url))
    options = session_options(statement_seconds, timeouts).items()
    revision = [REVISION.scalar_subquery()] if fence else []
    local = sa.select(*revision, *(sa.func.set_config(*x, True) for x in options))
    target = Target(
        direct_url or url,
        statement_seconds,
        timeouts or DEFAULT_TIMEOUTS,
        traced,
        local if direct_url else None,
        fence,
        events.Disk(),
        asyncio.Semaphore(max(size // 2, 1)),
    )
    engine = create_async_engine(
        "postgresql+asyncpg://",
        connect_args=arguments
        | {"prepared_statement_cache_size": arguments["statement_cache_size"]},
        # A read outside a transaction is then one round trip, and not three.
        isolation_level="AUTOCOMMIT",
        pool_size=size,
        max_overflow=0,
        pool_timeout=target.timeouts.pool_wait_seconds,
        pool_use_lifo=True,
        # A connection ends its transaction as it closes, and each checkout checks that.
        pool_reset_on_return=None,
        hide_parameters=True,
        enable_from_linting=False,
        json_serializer=lambda value: orjson.dumps(value).decode(),
        # A hot read has no time limit but its connection's.
        execution_options={"target": target, "hot_reads": statement_seconds and not direct_url},
    )
    events.listen(engine, traced, target.disk, None if direct_url else fence)
    return engine


def target_of(engine: AsyncEngine) -> Target:
    return cast(Target, engine.get_execution_options()["target"])


def separate_engine(engine: AsyncEngine, **timeouts: float) -> AsyncEngine:
    """One connection with no statement timeout, past the engine's pool and any pooler."""
    target = target_of(engine)
    changed = target.timeouts.model_copy(update=timeouts)
    return create_engine(
        target.direct_url, timeouts=changed, traced=target.traced, fence=target.fence
    )


def pool_of(engine: AsyncEngine) -> sa.QueuePool:
    return cast(sa.QueuePool, engine.pool)


async def acquire(engine: AsyncEngine, checkout: Callable[[], Awaitable[Acquired]]) -> Acquired:
    """Calls `engine.connect` or `engine.raw_connection`, and reports a wait or a failure."""
    try:
        if (pool := pool_of(engine)).checkedout() < pool.size():
            return await checkout()
        with hooks.pool_wait():
            return await checkout()
    except sa.exc.TimeoutError:
        raise pool_exhausted() from None
    except DATABASE_ERRORS as error:
        raise_translated(error, is_connection_lost=True)
