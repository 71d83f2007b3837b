"""Keyset pages and counts of a listing, for one list or for the lists of many parents."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import sqlalchemy as sa

from cohortgate.db.batches import Projection, among, as_table, many_by, only
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.rows import Row
from cohortgate.db.session import Bound, Select, Session

Position = tuple[Any, ...]
Built = TypeVar("Built")

# For each listing. A caller chooses among hundreds, by page size and direction.
_MOST_BUILT = 8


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
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """For the named parameters of a statement that is built once."""
    built: dict[Hashable, Any] | None = None
    """Then also what has been built from it."""

    def shared(self) -> "Listing":
        return replace(self, built={None: (self.statement, self.order)})

    def _is_shared(self) -> bool:
        """A listing that has been changed since it was shared builds its own."""
        statement, order = (self.built or {}).get(None, (None, None))
        return statement is self.statement and order is self.order

    def derived(self, name: Hashable, build: Callable[[], Select]) -> Bound:
        statement = self.once(name, lambda: HotRead(build())) if self._is_shared() else build()
        return Bound(statement, self.parameters)

    def once(self, name: Hashable, build: Callable[[], Built]) -> Built:
        if (built := self.built) is None or not self._is_shared():
            return build()
        if (name := (name, self.descending, id(self.parent))) not in built:
            if len(built) > _MOST_BUILT:
                del built[next(each for each in built if each is not None)]
            built[name] = build(), self.parent
        return cast(Built, built[name][0])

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
    rows: Sequence[Any]
    """Of the listing's statement, whose row type only its caller knows."""
    has_previous: bool
    has_next: bool
    has_more: bool
    """Whether a row was found beyond it, in the direction in which it was taken."""


def positions(order: Sequence[sa.ColumnElement[Any]]) -> list[sa.Label[Any]]:
    """To select last, so that a row ends with its place in the order."""
    return [column.label(f"position_{index}") for index, column in enumerate(order)]


def _bound(listing: Listing, name: str) -> sa.Tuple:
    # A cursor comes from outside, so its number may not fit a smaller column's type.
    kinds = (
        sa.BigInteger() if isinstance(column.type, sa.Integer) else column.type
        for column in listing.order
    )
    return sa.tuple_(*(sa.bindparam(f"{name}_{at}", type_=kind) for at, kind in enumerate(kinds)))


def _bounded(listing: Listing, window: Window) -> Select:
    key = sa.tuple_(*listing.order)
    statement = listing.statement.add_columns(*positions(listing.order))
    for name, is_lower in (("after", not listing.descending), ("before", listing.descending)):
        if getattr(window, name) is not None:
            bound = _bound(listing, name)
            statement = statement.where(key > bound if is_lower else key < bound)
    # The row beyond the page tells whether there is another page. With the limit in its text,
    # PostgreSQL keeps one plan for the statement.
    limit = sa.literal_column(str(window.size + 1), sa.Integer)
    statement = _ordered(statement, listing.order, listing, window).limit(limit)
    return (
        statement.offset(sa.bindparam("skipped", type_=sa.Integer)) if listing.offset else statement
    )


def _ordered(
    statement: Select, columns: Sequence[sa.ColumnElement[Any]], listing: Listing, window: Window
) -> Select:
    direction = sa.desc if listing.descending != window.from_end else sa.asc
    return statement.order_by(*map(direction, columns))


def _page(rows: Sequence[Row], window: Window, skipped: int = 0) -> Page:
    more, rows = len(rows) > window.size, rows[: window.size]
    if window.from_end:
        has_next = window.before is not None or skipped > 0
        return Page(rows[::-1], has_previous=more, has_next=has_next, has_more=more)
    has_previous = window.after is not None or skipped > 0
    return Page(rows, has_previous=has_previous, has_next=more, has_more=more)


def _pages(listing: Listing, window: Window, columns: Projection) -> Select:
    statement = _bounded(listing, window)
    each: sa.FromClause
    if listing.parent is None:
        outer = sa.select(each := statement.subquery())
    else:
        keys = as_table(listing.parent.type)
        each = statement.where(listing.parent == keys.c.value).correlate(keys).lateral()
        outer = sa.select(keys.c.value.label("parent_key"), each).join_from(keys, each, sa.true())
    # Chosen out here, columns cannot upset the listing's joins. PostgreSQL drops the others.
    places = list(each.c)[-len(listing.order) :]
    outer = only(outer, columns, "parent_key", *(column.name for column in places))
    return _ordered(outer, places, listing, window)


async def fetch_pages(
    db: Session,
    listing: Listing,
    window: Window,
    parents: Collection[Any],
    columns: Projection = None,
) -> dict[Any, Page]:
    """A page for each parent's key, in one statement. A list with no parent has the key None."""
    parameters = {
        f"{name}_{at}": value
        for name, position in (("after", window.after), ("before", window.before))
        for at, value in enumerate(position or ())
    }
    if listing.offset:
        parameters["skipped"] = listing.offset
    shape = (window.size, window.from_end, columns, *parameters)
    statement = listing.derived(shape, lambda: _pages(listing, window, columns))
    if listing.parent is None:
        return {None: _page(await db.rows(statement, **parameters), window, listing.offset)}
    groups = many_by("parent_key", await db.rows(statement, keys=list(parents), **parameters))
    return {parent: _page(groups.get(parent, ()), window) for parent in parents}


def _counts(listing: Listing) -> Select:
    # Replacing the statement's columns would upset its joins. PostgreSQL flattens the subquery.
    if listing.parent is None:
        return sa.select(sa.func.count()).select_from(listing.statement.subquery())
    rows = listing.statement.add_columns(listing.parent.label("parent_key"))
    parent = rows.where(among(listing.parent)).subquery().c.parent_key
    return sa.select(sa.func.count(), parent).group_by(parent)


async def fetch_counts(db: Session, listing: Listing, parents: Collection[Any]) -> dict[Any, int]:
    """The length of each parent's whole list. Empty lists are left out."""
    statement = listing.derived("counts", lambda: _counts(listing))
    if listing.parent is None:
        return {None: await db.value(statement)}
    return {key: number for number, key in await db.rows(statement, keys=list(parents))}
