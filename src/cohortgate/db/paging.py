"""Keyset pages and counts of a listing, for one list or for the lists of many parents."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from cohortgate.db.batches import among, as_table, many_by
from cohortgate.db.session import Row, Select, Session

Position = tuple[Any, ...]


@dataclass(frozen=True, slots=True)
class Listing:
    """The rows that a caller may see. Pages and the count both come from this one statement."""

    statement: Select
    order: tuple[sa.ColumnElement[Any], ...]
    """Columns that are never null and together unique. Cursors show their values."""
    descending: bool = False
    parent: sa.ColumnElement[Any] | None = None
    """For a list under an object: the column that holds that object's key."""
    offset: int = 0
    """Rows to skip at the end that the page is taken from. The count includes them."""

    def order_name(self) -> str:
        """Tells this order from that of other lists."""
        tables = [getattr(column, "table", None) for column in self.order]
        names = [getattr(table, "name", "") for table in tables if isinstance(table, sa.Table)]
        return f"{names} {[column.key for column in self.order]} {self.descending}"

    def position_types(self) -> list[type]:
        return [column.type.python_type for column in self.order]

    def position_of(self, row: Row) -> Position:
        return tuple(row[-len(self.order) :])


@dataclass(frozen=True, slots=True)
class Window:
    size: int
    from_end: bool = False
    after: Position | None = None
    before: Position | None = None


@dataclass(frozen=True, slots=True)
class Page:
    rows: Sequence[Row]
    has_previous: bool
    has_next: bool


def _bound(listing: Listing, position: Position) -> sa.Tuple:
    # A cursor comes from outside, so its number may not fit a smaller column's type.
    kinds = (
        sa.BigInteger() if isinstance(column.type, sa.Integer) else column.type
        for column in listing.order
    )
    return sa.tuple_(*map(sa.literal, position, kinds))


def _bounded(listing: Listing, window: Window) -> Select:
    key = sa.tuple_(*listing.order)
    statement = listing.statement.add_columns(
        *(column.label(f"position_{index}") for index, column in enumerate(listing.order))
    )
    low, high = window.after, window.before
    if listing.descending:
        low, high = high, low
    if low is not None:
        statement = statement.where(key > _bound(listing, low))
    if high is not None:
        statement = statement.where(key < _bound(listing, high))
    # The row beyond the page tells whether there is another page.
    statement = _ordered(statement, listing.order, listing, window).limit(window.size + 1)
    return statement.offset(listing.offset or None)


def _ordered(
    statement: Select, columns: Sequence[sa.ColumnElement[Any]], listing: Listing, window: Window
) -> Select:
    direction = sa.desc if listing.descending != window.from_end else sa.asc
    return statement.order_by(*map(direction, columns))


def _page(rows: Sequence[Row], window: Window, skipped: int = 0) -> Page:
    more, rows = len(rows) > window.size, rows[: window.size]
    if window.from_end:
        return Page(
            rows[::-1], has_previous=more, has_next=window.before is not None or skipped > 0
        )
    return Page(rows, has_previous=window.after is not None or skipped > 0, has_next=more)


async def fetch_pages(
    db: Session, listing: Listing, window: Window, parents: Collection[Any]
) -> dict[Any, Page]:
    """A page for each parent's key, in one statement. A list with no parent has the key None."""
    statement = _bounded(listing, window)
    if listing.parent is None:
        return {None: _page(await db.rows(statement), window, listing.offset)}
    keys = as_table(parents, listing.parent.type)
    each = statement.where(listing.parent == keys.c.value).correlate(keys).lateral()
    joined = sa.select(keys.c.value.label("parent_key"), each).join_from(keys, each, sa.true())
    positions = list(each.c)[-len(listing.order) :]
    groups = many_by("parent_key", await db.rows(_ordered(joined, positions, listing, window)))
    return {parent: _page(groups.get(parent, ()), window) for parent in parents}


async def fetch_counts(db: Session, listing: Listing, parents: Collection[Any]) -> dict[Any, int]:
    """The length of each parent's whole list. Empty lists are left out."""
    # Replacing the statement's columns would upset its joins. PostgreSQL flattens the subquery.
    if listing.parent is None:
        count = sa.select(sa.func.count()).select_from(listing.statement.subquery())
        return {None: await db.value(count)}
    rows = listing.statement.add_columns(listing.parent.label("parent_key"))
    parent = rows.where(among(listing.parent, parents)).subquery().c.parent_key
    grouped = sa.select(sa.func.count(), parent).group_by(parent)
    return {key: number for number, key in await db.rows(grouped)}
