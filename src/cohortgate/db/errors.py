"""The one place where PostgreSQL's errors become ours."""

import logging
from typing import NoReturn

import asyncpg
import sqlalchemy as sa

from cohortgate.core.errors import ErrorCode, RequestError, UserErrorCode, limit_exceeded, rejected

logger = logging.getLogger(__name__)

DATABASE_ERRORS = (
    asyncpg.PostgresError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    OSError,
    sa.exc.DBAPIError,
    sa.exc.EmulatedDBAPIException,
    sa.exc.PendingRollbackError,
)

_UNIQUE_VIOLATION = "23505"
_RESPONSE_NEEDS_ENROLLMENT = "responses_user_id_fkey"
_READ_ONLY = "25006"
_LOCK_TIMEOUT = "55P03"
_QUERY_CANCELED = "57014"
# Connection, sign-in, missing database, deadlock, resources, shutdown and disk errors.
_PASSING_CLASSES = ("08", "28", "3D", "40", "53", "57", "58")


def driver_error(error: BaseException) -> BaseException:
    """asyncpg's own error, without SQLAlchemy's wrappers, which quote the statement."""
    while isinstance(error, sa.exc.DBAPIError | sa.exc.EmulatedDBAPIException) and error.__cause__:
        error = error.__cause__
    return error


def raise_translated(error: BaseException, is_connection_lost: bool) -> NoReturn:
    """Raises ours in the error's place, or the driver's if it can only be a bug."""
    error = driver_error(error)
    state = getattr(error, "sqlstate", None) or ""
    if state == _UNIQUE_VIOLATION:
        message = "Another request has just made the same change."
        raise rejected(UserErrorCode.CONFLICT, message) from error
    if getattr(error, "constraint_name", None) == _RESPONSE_NEEDS_ENROLLMENT:
        raise rejected(UserErrorCode.NOT_ENROLLED, "The enrollment has just ended.") from error
    if state == _QUERY_CANCELED:
        raise limit_exceeded("statement_timeout_seconds", "The database took too long.") from error
    if (
        state.startswith((*_PASSING_CLASSES, _READ_ONLY, _LOCK_TIMEOUT))
        # Whatever its reason, such as a database that is closed for maintenance.
        or getattr(error, "severity_en", None) == "FATAL"
        or is_connection_lost
    ):
        details = {"reason": type(error).__name__}
        logger.warning("The database is unavailable", extra={"details": details})
        message = "The database is unavailable. Try again soon."
        raise RequestError(ErrorCode.UNAVAILABLE, message) from error
    raise error from error.__cause__


def pool_exhausted() -> RequestError:
    logger.warning("No database connection came free in time")
    message = "All database connections are in use. Try again soon. (COHORTGATE_POOL_SIZE)"
    return RequestError(ErrorCode.UNAVAILABLE, message)


def outcome_unknown(cause: str = "The database stopped answering") -> RequestError:
    """For a request that fails once it may have committed a write."""
    message = (
        f"{cause}, and this request's change may or may not have been saved. "
        "Send it again with the same idempotency key, or check first."
    )
    return RequestError(ErrorCode.UNAVAILABLE, message, outcomeUnknown=True)
