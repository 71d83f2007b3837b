"""Statements that serve many parents at once."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import groupby
from operator import attrgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, array

from cohortgate.db.rows import RowType
from cohortgate.db.session import Select

Projection = frozenset[str] | None
"""The columns that will be read. None for all."""


def among(
    column: sa.ColumnElement[Any], values: Collection[Any] | None = None
) -> sa.ColumnElement[bool]:
    """`column = ANY(array)`: one statement text for any number of values, unlike IN.

    Without `values`, the array is the parameter `keys`, for a statement that is built once.
    """
    kind = ARRAY(column.type)
    if values is None:
        return column == sa.any_(sa.bindparam("keys", type_=kind))
    if isinstance(next(iter(values), None), sa.BindParameter):
        return column == sa.any_(array(values))
    return column == sa.any_(sa.literal(list(values), kind))


def constant(word: str) -> sa.ColumnElement[str]:
    """One of our own words, written into the SQL so that a generic plan can use it."""
    if not word.isidentifier():
        raise ValueError("Only a word from the code can be a constant.")
    return sa.literal_column(f"'{word}'", sa.Text)


def as_table(kind: sa.types.TypeEngine[Any]) -> sa.TableValuedAlias:
    """The parameter `keys` as a table with the one column `value`."""
    keys = sa.bindparam("keys", type_=ARRAY(kind))
    return sa.func.unnest(keys).table_valued(sa.column("value", kind)).render_derived()


def only(statement: Select, columns: Projection, *also: str) -> Select:
    """Decoding a column costs more than all else that is done with a row."""
    if columns is None:
        return statement
    chosen = (
        x for name, x in statement.selected_columns.items() if name in columns or name in also
    )
    return statement.with_only_columns(*chosen, maintain_column_froms=True)


def one_by(key: str, rows: Iterable[RowType]) -> dict[Any, RowType]:
    """Of rows with the same key, the last one stays."""
    read = attrgetter(key)
    return {read(row): row for row in rows}


def many_by(key: str, rows: Iterable[RowType]) -> dict[Any, list[RowType]]:
    groups: dict[Any, list[RowType]] = defaultdict(list)
    # Comparing two ids is quicker than hashing one.
    for value, run in groupby(rows, attrgetter(key)):
        groups[value] += run
    return groups
