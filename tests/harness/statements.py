"""Watches the statements of an engine."""

from contextlib import contextmanager

from sqlalchemy import event


@contextmanager
def observing(engine, note):
    """Calls `note` with each statement's text and arguments, during the block."""

    def before(_connection, _cursor, statement, arguments, _context, _many):
        note(statement, arguments)

    # No event sees a hot read, so meanwhile these run like any other statement.
    hot_reads = engine.get_execution_options()["hot_reads"]
    engine.update_execution_options(hot_reads=False)
    event.listen(engine.sync_engine, "before_cursor_execute", before)
    try:
        yield
    finally:
        event.remove(engine.sync_engine, "before_cursor_execute", before)
        engine.update_execution_options(hot_reads=hot_reads)
