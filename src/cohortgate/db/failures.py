"""The one place where PostgreSQL's errors become ours."""

import asyncpg
from sqlalchemy import exc

from cohortgate.errors import ErrorCode, RequestError, UserErrorCode, limit_exceeded, rejected

DATABASE_ERRORS = (exc.SQLAlchemyError, asyncpg.PostgresError, asyncpg.InterfaceError, OSError)

_UNIQUE_VIOLATION = "23505"
_READ_ONLY = "25006"
_QUERY_CANCELED = "57014"
# Connection, sign-in, missing database, deadlock, resources, shutdown and disk errors.
_PASSING_CLASSES = ("08", "28", "3D", "40", "53", "57", "58")


def _ends_connection(error: BaseException | None) -> bool:
    """Whatever its reason, such as a database that is closed for maintenance."""
    own = error if error is None or isinstance(error, asyncpg.PostgresError) else error.__cause__
    return getattr(own, "severity_en", None) == "FATAL"


def translate(error: Exception) -> Exception:
    """What to raise in the error's place: itself, if it can only be a bug."""
    cause = error.orig if isinstance(error, exc.DBAPIError) else error
    state = getattr(cause, "sqlstate", None) or ""
    if state == _UNIQUE_VIOLATION:
        return rejected(UserErrorCode.CONFLICT, "Another request has just made the same change.")
    if state == _QUERY_CANCELED:
        return limit_exceeded("statement_timeout_seconds", "The database took too long.")
    if (
        state.startswith((*_PASSING_CLASSES, _READ_ONLY))
        or _ends_connection(cause)
        or isinstance(error, OSError | exc.TimeoutError)
        or (isinstance(error, exc.DBAPIError) and error.connection_invalidated)
    ):
        return RequestError(ErrorCode.UNAVAILABLE, "The database is unavailable. Try again soon.")
    return error
