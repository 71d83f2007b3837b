"""Fails any statement, in any test, that writes a covered table and would leave no digests."""

import re
from contextlib import contextmanager

import sqlalchemy as sa

from cohortgate.db.covered_tables import COVERED_TABLES
from cohortgate.db.digests import writes_covered_table

_VERBS = "INSERT INTO|MERGE INTO|UPDATE|DELETE FROM|TRUNCATE|COPY"
WRITE = re.compile(rf"\b(?:{_VERBS}) ({'|'.join(COVERED_TABLES)})\b")


def tables_without_digests(statement, text):
    """A CTE's digests count only if the write around it returns them."""
    returned = text.rpartition("RETURNING")[2] if writes_covered_table(statement) else ""
    return [
        write[1]
        for write in WRITE.finditer(text)
        if not re.search(rf"AS digest_\w+_{write[1]}\b", returned)
        or " DO UPDATE " in text[write.end() :].partition("RETURNING")[0]
    ]


def _check(_connection, _cursor, text, _arguments, context, _many):
    # Migrations are plain text. A test looks for plain text elsewhere in the source.
    statement = context.compiled and context.compiled.statement
    if isinstance(statement, sa.UpdateBase | sa.Select) and WRITE.search(text):
        skipped = tables_without_digests(statement, text)
        assert not skipped, f"This write to {skipped} leaves no digests. See extending.md."


@contextmanager
def checking_covered_writes():
    sa.event.listen(sa.Engine, "before_cursor_execute", _check)
    try:
        yield
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", _check)
