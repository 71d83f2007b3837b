"""Keeps a release away from tables that a later one has migrated, at no cost to a request.

A connection reads the revision as it opens, and takes a lock that marks it. A migration locks the
revision's table, so that no connection opens meanwhile, and then ends those that are marked.
Behind a pooler, the statement that begins each transaction reads the revision instead.
"""

import logging
from contextlib import suppress
from typing import Any

import asyncpg
import sqlalchemy as sa

from cohortgate.core.errors import ErrorCode, RequestError, StartupError
from cohortgate.db.errors import driver_error
from cohortgate.db.revisions import VERSION_TABLE, later_release

logger = logging.getLogger(__name__)

_NAMESPACE = 0x636F6846
_ADMIT = f"SELECT version_num, pg_advisory_lock_shared({_NAMESPACE}, 0) FROM {VERSION_TABLE}"
_END_ADMITTED = f"""SELECT pg_terminate_backend(pid) FROM pg_locks
    WHERE locktype = 'advisory' AND classid = {_NAMESPACE} AND objsubid = 2
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    AND pid <> pg_backend_pid()"""


class Fence:
    """What one process has last seen of the database's revision."""

    def __init__(self) -> None:
        self.is_closed = False

    def check(self, revision: str | None) -> None:
        refusal, was_closed = later_release(revision), self.is_closed
        self.is_closed = refusal is not None
        if refusal is not None:
            if not was_closed:
                logger.error(refusal)
            raise RequestError(ErrorCode.UNAVAILABLE, refusal)

    async def admit(self, connection: "asyncpg.Connection[Any]") -> None:
        """For a new connection to PostgreSQL itself. One that is refused is closed."""
        try:
            with suppress(asyncpg.UndefinedTableError):
                self.check(await connection.fetchval(_ADMIT))
        except BaseException as error:
            connection.terminate()
            if isinstance(error, asyncpg.QueryCanceledError):
                message = "The database is being migrated. Try again soon."
                raise RequestError(ErrorCode.UNAVAILABLE, message) from error
            raise


def shut_out_servers(connection: sa.Connection) -> None:
    """Once this returns, no server uses the database until the transaction has ended."""
    connection.exec_driver_sql(f"LOCK TABLE {VERSION_TABLE} IN ACCESS EXCLUSIVE MODE")
    try:
        connection.exec_driver_sql(_END_ADMITTED)
    except sa.exc.DBAPIError as error:
        if isinstance(driver_error(error), asyncpg.InsufficientPrivilegeError):
            raise StartupError(
                "An earlier release is connected as another database user. Stop its servers first."
            ) from None
        raise
    # They have only been told to end.
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_NAMESPACE}, 0)")
