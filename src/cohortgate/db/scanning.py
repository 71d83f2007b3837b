"""Reads all rows of a statement in flat memory, and holds no connection between batches."""

from collections.abc import AsyncIterator, Sequence
from typing import Any

import sqlalchemy as sa

from cohortgate.db.batches import among
from cohortgate.db.rows import AnyRow
from cohortgate.db.session import Select, Session

_KEYS_AT_ONCE = 10_000
_ROWS_AT_ONCE = 100


async def iter_batches(
    db: Session, statement: Select, *order: sa.ColumnElement[Any]
) -> AsyncIterator[Sequence[AnyRow]]:
    """`order` is unique, and an index begins with its first column.

    The statement's filter need not follow that order. Each search for the next rows then reads
    all that it matches, so one search finds the keys of many batches.
    """
    position, ordered = sa.tuple_(*order), statement.order_by(*order)
    rest = keys = statement.with_only_columns(*order, maintain_column_froms=True)
    while True:
        # Or PostgreSQL could follow the order's index through everybody else's rows.
        matching = rest.cte().prefix_with("MATERIALIZED")
        found = await db.rows(sa.select(matching).order_by(*matching.c).limit(_KEYS_AT_ONCE))
        for start in range(0, len(found), _ROWS_AT_ONCE):
            some: list[tuple[Any, ...]] = list(map(tuple, found[start : start + _ROWS_AT_ONCE]))
            indexed = among(order[0], {key[0] for key in some})
            yield await db.rows(ordered.where(indexed, position >= some[0], position <= some[-1]))
        if len(found) < _KEYS_AT_ONCE:
            return
        rest = keys.where(position > tuple(found[-1]))
