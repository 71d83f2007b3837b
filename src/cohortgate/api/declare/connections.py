"""Connections. The rows and the count are each fetched only if they are selected."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import replace
from inspect import isawaitable
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

import strawberry

from cohortgate.access.rule import Rule
from cohortgate.api.declare.fields import DomainFunction, Source, declare, field, getter
from cohortgate.api.declare.objects import Wrapper
from cohortgate.api.declare.signatures import argument
from cohortgate.api.execution.binding import Binding, Call
from cohortgate.api.execution.estimate import page_size
from cohortgate.api.execution.guard import audit_read
from cohortgate.db.batches import Projection
from cohortgate.db.cursors import Cursors
from cohortgate.db.pagination import Listing, Page, Window, fetch_counts, fetch_pages
from cohortgate.db.session import Row

Node = TypeVar("Node")

_PAGING = {
    "first": Annotated[int | None, "Take this many rows from the start."],
    "after": Annotated[str | None, "Only rows after this cursor."],
    "last": Annotated[int | None, "Take this many rows from the end."],
    "before": Annotated[str | None, "Only rows before this cursor."],
}


class _Lists:
    """One connection field's lists, for all of its parents."""

    def __init__(
        self,
        call: Call,
        listing: Listing,
        paging: dict[str, Any],
        parents: dict[Any, Any],
        about: str,
    ) -> None:
        """`parents` is by key, and `about` is their attribute that holds a user's id."""
        self._call = call
        self._listing = listing
        self._parents, self._about = parents, about
        self._keys = set(parents)
        self._is_root = listing.parent is None
        self._cursors = Cursors(listing)
        self._window = Window(
            page_size(paging, call.context.settings),
            from_end=paging["last"] is not None,
            after=self._cursors.decode("after", paging["after"]),
            before=self._cursors.decode("before", paging["before"]),
        )
        self._pages: dict[Any, Page] | None = None
        self._counts: dict[Any, int] | None = None

    def cursor(self, row: Row) -> str:
        return self._cursors.encode(self._listing.position_of(row))

    def _wanted(self) -> Projection:
        wanted, names_rows = self._call.wanted, self._call.audits_rows and self._is_root
        return wanted | {"id", "user_id"} if wanted is not None and names_rows else wanted

    def _note_parents(self, keys: Iterable[Any]) -> None:
        """Only those with rows: a list that the consent gate has emptied is no read of answers."""
        if self._call.audits_rows and not self._is_root:
            audit_read(self._call, (self._parents[key] for key in keys), self._about)

    async def pages(self) -> dict[Any, Page]:
        if self._pages is None:
            db = self._call.context.db
            self._pages = await fetch_pages(
                db, self._listing, self._window, self._keys, self._wanted()
            )
            if self._call.audits_rows and self._is_root:
                audit_read(self._call, self._pages[None].rows)
            self._note_parents(key for key, page in self._pages.items() if page.rows)
        return self._pages

    async def counts(self) -> dict[Any, int]:
        if self._counts is None:
            self._counts = await fetch_counts(self._call.context.db, self._listing, self._keys)
            self._note_parents(key for key, count in self._counts.items() if count)
        return self._counts


class _List(NamedTuple):
    """What a connection field resolves to."""

    lists: _Lists
    key: Any


class _Edge(NamedTuple):
    lists: _Lists
    node: Row


class _PageInfo(NamedTuple):
    lists: _Lists
    page: Page

    def cursor(self, index: int) -> str | None:
        return self.lists.cursor(self.page.rows[index]) if self.page.rows else None


def _fetched(description: str, resolve: Callable[[_Lists, list[Any]], Awaitable[list[Any]]]) -> Any:
    async def resolve_all(_call: Call, parents: Sequence[_List]) -> list[Any]:
        return await resolve(parents[0].lists, [parent.key for parent in parents])

    return declare(description, lambda _: Binding(resolve_all), None)


def _from_page(description: str, read: Callable[[_Lists, Page], Any]) -> Any:
    async def resolve(lists: _Lists, keys: list[Any]) -> list[Any]:
        pages = await lists.pages()
        return [read(lists, pages[key]) for key in keys]

    return _fetched(description, resolve)


async def _counts(lists: _Lists, keys: list[Any]) -> list[Any]:
    counts = await lists.counts()
    return [counts.get(key, 0) for key in keys]


@strawberry.type(description="Where a page lies in its list.")
class PageInfo:
    has_next_page: bool = field("Whether rows follow this page.", "page.has_next")
    has_previous_page: bool = field("Whether rows come before this page.", "page.has_previous")
    start_cursor: str | None = field("The first row's cursor.", lambda info: info.cursor(0))
    end_cursor: str | None = field("The last row's cursor.", lambda info: info.cursor(-1))


@strawberry.type(description="A row with its place in the list.")
class Edge(Wrapper, Generic[Node]):
    cursor: str = field("For `after` and `before`.", lambda edge: edge.lists.cursor(edge.node))
    node: Node = field("The row.")


@strawberry.type(description="One page of a list.")
class Connection(Wrapper, Generic[Node]):
    nodes: list[Node] = _from_page("The page's rows.", lambda _, page: page.rows)
    edges: list[Edge[Node]] = _from_page(
        "The page's rows with their cursors.",
        lambda lists, page: [_Edge(lists, row) for row in page.rows],
    )
    page_info: PageInfo = _from_page("Where the page lies.", _PageInfo)
    total_count: int = _fetched("How many rows of the whole list the caller may see.", _counts)


def connection(
    description: str,
    listing: Callable[..., Listing | Awaitable[Listing]],
    key: Source | None = None,
    *,
    rule: Rule | None = None,
    about: str | None = None,
    translatable: bool = False,
) -> Any:
    """Under an object, `key` gives the value that the listing's `parent` column must have."""
    function = DomainFunction(listing, translatable=translatable)

    async def resolve(call: Call, parents: Sequence[Any]) -> list[Any]:
        arguments = call.arguments()
        paging = {name: arguments.pop(name, None) for name in _PAGING}
        made = function(call, arguments)
        rows: Listing = await made if isawaitable(made) else made
        if key is None:
            rows, keys = replace(rows, parent=None), [None]
        elif rows.parent is None:
            raise TypeError(f"The listing of {call.coordinate} names no parent column.")
        else:
            keys = list(map(getter(key), parents))
        lists = _Lists(
            call, rows, paging, dict(zip(keys, parents, strict=True)), about or "user_id"
        )
        return [_List(lists, each) for each in keys]

    binding = Binding(resolve, None, rule, about, function.takes_grant, is_connection=True)
    paging_arguments = [argument(name, hint) for name, hint in _PAGING.items()]
    return declare(description, lambda _: binding, rule, function.arguments + paging_arguments)
