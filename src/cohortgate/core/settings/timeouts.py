from typing import Annotated

from pydantic import BaseModel, Field

_Seconds = Annotated[float, Field(ge=0.01, le=86_400)]


class Timeouts(BaseModel):
    """How long the server waits for something that may have failed."""

    pool_wait_seconds: _Seconds = 10
    """For a free database connection. Then a request is `UNAVAILABLE`."""
    database_timeout_seconds: _Seconds = 5
    """For the database to accept a connection, or to answer once a statement's time is up. Then the
    connection counts as lost."""
    idle_transaction_seconds: _Seconds = 60
    """For a transaction's next statement. Then the database rolls it back, which frees the locks of
    a worker that it can no longer hear."""
    file_store_timeout_seconds: _Seconds = 30
    """For the file store to take a file, or to give the next part of one."""
    client_timeout_seconds: _Seconds = 60
    """For a client to send its headers or the next 16 KiB of a body, or to take more of a reply.
    Then its connection is closed."""
    shutdown_seconds: _Seconds = 30
    """For running requests to finish, after SIGTERM or Ctrl-C."""
    job_takeover_seconds: _Seconds = 30
    """For a heartbeat from a job's worker. Then another one runs it."""


DEFAULT_TIMEOUTS = Timeouts()
