"""Connections. The rows and the count are each fetched only if they are selected."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from inspect import isawaitable
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

import strawberry

from cohortgate.api.common.objects import Wrapper
from cohortgate.api.common.resolvers import (
    Arguments,
    DomainFunction,
    Source,
    batch_resolver,
    getter,
)
from cohortgate.api.common.signatures import parameter
from cohortgate.api.execution.calls import Call
from cohortgate.api.execution.declarations import Declaration
from cohortgate.api.execution.estimate import page_size
from cohortgate.api.execution.guard import audit_read
from cohortgate.db.batches import Projection
from cohortgate.db.cursors import Cursors
from cohortgate.db.pagination import Listing, Page, Window, fetch_counts, fetch_pages
from cohortgate.db.rows import Row
from cohortgate.domain.counts import Reach, audited_count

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
        reach: Callable[[], Reach] | None,
    ) -> None:
        """`parents` is by key."""
        self._call, self._reach = call, reach
        self._listing = listing
        self._parents, self._about = parents, call.node.declared.about or "user_id"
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

    def _projection(self) -> Projection:
        columns, names_rows = self._call.node.projection, self._call.audits_rows and self._is_root
        return columns | {"id", "user_id"} if columns is not None and names_rows else columns

    def _audit_parents(self, with_rows: Iterable[Any]) -> None:
        """An empty list tells about its parent too, unless the consent gate may have emptied it."""
        if self._call.audits_rows and not self._is_root:
            keys = self._keys if self._call.node.declared.about else with_rows
            audit_read(self._call, (self._parents[key] for key in keys), self._about)

    def _audited_reach(self) -> Reach | None:
        is_audited = self._call.audits_rows and self._call.grant.reaches_others
        return self._reach() if is_audited and self._reach is not None else None

    async def pages(self) -> dict[Any, Page]:
        if self._pages is None:
            db = self._call.context.db
            pages = await fetch_pages(
                db, self._listing, self._window, self._keys, self._projection()
            )
            if self._call.audits_rows and self._is_root:
                await self._audit_page(pages[None])
            self._audit_parents(key for key, page in pages.items() if page.rows or page.has_more)
            self._pages = pages
        return self._pages

    async def _audit_page(self, page: Page) -> None:
        """One with no rows still tells whether there are any, as a count does."""
        if page.rows:
            audit_read(self._call, page.rows)
        elif (reach := self._audited_reach()) and (page.has_more or reach.named is not None):
            await self.counts()

    async def counts(self) -> dict[Any, int]:
        if self._counts is None:
            context, action = self._call.context, self._call.node.coordinate
            if (reach := self._audited_reach()) is not None:
                self._counts = {None: await audited_count(context, action, self._listing, reach)}
            else:
                self._counts = await fetch_counts(context.db, self._listing, self._keys)
                self._audit_parents(key for key, count in self._counts.items() if count)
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


def _from_page(read: Callable[[_Lists, Page], Any]) -> Any:
    async def resolve_all(_call: Call, parents: Sequence[_List], _: Arguments) -> list[Any]:
        return [read(lists, (await lists.pages())[key]) for lists, key in parents]

    return batch_resolver(Declaration(resolve_all))


async def _counts(_call: Call, parents: Sequence[_List], _: Arguments) -> list[int]:
    return [(await lists.counts()).get(key, 0) for lists, key in parents]


@strawberry.type(description="Where a page lies in its list.")
class PageInfo:
    has_next_page: bool = strawberry.field(
        resolver=lambda root: root.page.has_next, description="Whether rows follow this page."
    )
    has_previous_page: bool = strawberry.field(
        resolver=lambda root: root.page.has_previous,
        description="Whether rows come before this page.",
    )
    start_cursor: str | None = strawberry.field(
        resolver=lambda root: root.cursor(0), description="The first row's cursor."
    )
    end_cursor: str | None = strawberry.field(
        resolver=lambda root: root.cursor(-1), description="The last row's cursor."
    )


@strawberry.type(description="A row with its place in the list.")
class Edge(Wrapper, Generic[Node]):
    cursor: str = strawberry.field(
        resolver=lambda root: root.lists.cursor(root.node), description="For `after` and `before`."
    )
    node: Node = strawberry.field(description="The row.")


@strawberry.type(description="One page of a list.")
class Connection(Wrapper, Generic[Node]):
    nodes: list[Node] = strawberry.field(
        resolver=_from_page(lambda _, page: page.rows), description="The page's rows."
    )
    edges: list[Edge[Node]] = strawberry.field(
        resolver=_from_page(lambda lists, page: [_Edge(lists, row) for row in page.rows]),
        description="The page's rows with their cursors.",
    )
    page_info: PageInfo = strawberry.field(
        resolver=_from_page(_PageInfo), description="Where the page lies."
    )
    total_count: int = strawberry.field(
        resolver=batch_resolver(Declaration(_counts)),
        description="How many rows of the whole list the caller may see.",
    )


def connection(
    listing: Callable[..., Listing | Awaitable[Listing]],
    key: Source | None = None,
    *,
    reach: Callable[..., Reach] | None = None,
    translatable: bool = False,
) -> Any:
    """Under an object, `key` gives the value that the listing's `parent` column must have.

    A root list of participants' data needs a `reach`, which takes the listing's arguments.
    """
    called = DomainFunction(listing, translatable=translatable)

    async def resolve_all(call: Call, parents: Sequence[Any], arguments: Arguments) -> list[Any]:
        arguments = dict(arguments)
        paging = {name: arguments.pop(name, None) for name in _PAGING}
        made = called(call, arguments)
        rows: Listing = await made if isawaitable(made) else made
        if key is None:
            rows, keys = replace(rows, parent=None), [None]
        elif rows.parent is None:
            raise TypeError(f"The listing of {call.node.coordinate} names no parent column.")
        else:
            keys = list(map(getter(key), parents))
        reach_of = reach and partial(called.call_instead, reach, call, arguments)
        lists = _Lists(call, rows, paging, dict(zip(keys, parents, strict=True)), reach_of)
        return [_List(lists, each) for each in keys]

    declared = Declaration(
        resolve_all, takes_grant=called.takes_grant, is_connection=True, has_reach=bool(reach)
    )
    paging = [parameter(name, hint) for name, hint in _PAGING.items()]
    return batch_resolver(declared, called.parameters + paging)
