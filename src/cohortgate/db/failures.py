"""The one place where PostgreSQL's errors become ours."""

import asyncpg

from cohortgate.errors import ErrorCode, RequestError, UserErrorCode, limit_exceeded, rejected

DATABASE_ERRORS = (
    asyncpg.PostgresError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    OSError,
)

_UNIQUE_VIOLATION = "23505"
_READ_ONLY = "25006"
_QUERY_CANCELED = "57014"
# Connection, sign-in, missing database, deadlock, resources, shutdown and disk errors.
_PASSING_CLASSES = ("08", "28", "3D", "40", "53", "57", "58")


def translate(error: Exception, is_connection_lost: bool) -> Exception:
    """What to raise in the error's place: itself, if it can only be a bug."""
    state = getattr(error, "sqlstate", None) or ""
    if state == _UNIQUE_VIOLATION:
        return rejected(UserErrorCode.CONFLICT, "Another request has just made the same change.")
    if state == _QUERY_CANCELED:
        return limit_exceeded("statement_timeout_seconds", "The database took too long.")
    if (
        state.startswith((*_PASSING_CLASSES, _READ_ONLY))
        # Whatever its reason, such as a database that is closed for maintenance.
        or getattr(error, "severity_en", None) == "FATAL"
        or isinstance(error, OSError)
        or is_connection_lost
    ):
        return RequestError(ErrorCode.UNAVAILABLE, "The database is unavailable. Try again soon.")
    return error
