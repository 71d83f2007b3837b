"""Keeps requests waiting in the database, and tells how many the server holds."""

from contextlib import contextmanager

from anyio.from_thread import start_blocking_portal

from cohortgate.db.engine import connect

_BLOCKED = """SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'"""


@contextmanager
def holding(database_url, statement):
    """Its locks are held until the block ends."""
    with start_blocking_portal() as portal:
        connection = portal.call(connect, database_url)
        try:
            portal.call(connection.execute, f"BEGIN; {statement}")
            yield
        finally:
            portal.call(connection.close)


def blocked(server):
    return len(server.sql(_BLOCKED))


def open_requests(server):
    return sum(load.requests for load in list(server.app.state.caller_limits._loads.values()))
