"""Walks a plan a column at a time. The number of awaits depends on the plan, not on the rows."""

from collections.abc import Callable, Sequence
from itertools import accumulate, chain, pairwise
from operator import length_hint
from types import NoneType
from typing import Any

from graphql import GraphQLList, GraphQLNonNull, GraphQLOutputType

from cohortgate.api.execution.binding import Call, Exchange
from cohortgate.api.execution.columns import Leaf, objects_of
from cohortgate.api.execution.documents import Operation
from cohortgate.api.execution.estimate import bind_arguments
from cohortgate.api.execution.failures import Failure, Formatted, formatted, presentable, settle
from cohortgate.api.execution.guard import resolve_guarded
from cohortgate.api.execution.plan import Node
from cohortgate.core.errors import limit_exceeded
from cohortgate.core.telemetry import hooks
from cohortgate.domain.languages.texts import preferences

# A plain list can be far longer than the estimate assumes, so the real rows have a bound too.
_ROWS_PER_ESTIMATED_NODE = 5
# Strangers may introspect, and nothing is estimated for it, so each of its values counts.
_ROWS_PER_INTROSPECTED_VALUE = 5
_CHARACTERS_PER_LOCATION = 25


class _TooLarge(Exception):
    """Gives up one root field."""

    def __init__(self, setting: str) -> None:
        self.error = limit_exceeded(setting, "The reply is too large. Ask for less at a time.")


class _Execution:
    def __init__(self, exchange: Exchange, operation: Operation) -> None:
        settings = exchange.context.settings
        self._exchange = exchange
        self._arguments = bind_arguments(operation, settings)
        self._rows_left = settings.max_nodes * _ROWS_PER_ESTIMATED_NODE
        self._characters_left = settings.max_reply_characters
        self._last_root = operation.plan[-1] if operation.plan else None
        self.has_failures = False

    async def root(self, node: Node) -> Any:
        before = self._characters_left
        try:
            with hooks.root_field(node.coordinate):
                [fields] = await self._objects([node], [None], None)
        except _TooLarge as large:
            self.has_failures = True
            self._characters_left = before
            return Failure(large.error)
        return fields[node.key]

    def _spend(self, rows: int) -> None:
        self._rows_left -= rows
        if rows and self._rows_left < 0:
            raise _TooLarge("max_nodes")

    def _write(self, characters: int) -> None:
        """A text is held once, but written out wherever an alias or a shared row repeats it."""
        self._characters_left -= characters
        if self._characters_left < 0:
            raise _TooLarge("max_reply_characters")

    def settled(self, plan: Sequence[Node], data: dict[str, Any]) -> Formatted:
        body = settle(plan, data)
        # Each error repeats the aliases above it, and every place that selects its field.
        size = sum(
            len(each["locations"]) * _CHARACTERS_PER_LOCATION + sum(map(length_hint, each["path"]))
            for each in body["errors"]
        )
        if size > self._exchange.context.settings.max_reply_characters:
            return {"data": None, "errors": [formatted(_TooLarge("max_reply_characters").error)]}
        return body

    async def _objects(
        self, selection: Sequence[Node], parents: Sequence[Any], language: str | None
    ) -> list[dict[str, Any]]:
        """`language` is the nearest `language` argument above."""
        if not selection:
            return [{} for _ in parents]
        columns = []
        for node in selection:
            read = node.binding.read
            if (
                read is not None
                and node.leaf is not None
                and not node.is_list
                and node.binding.rule is None
            ):
                column = self._plain_column(read, node.leaf, parents)
                self._write(node.leaf.characters(column))
                if node.is_non_null and None in column:
                    self.has_failures = True
            else:
                column = await self._column(node, parents, language)
            columns.append(column)
        return objects_of([node.key for node in selection], columns)

    def _plain_column(
        self, read: Callable[[Any], Any] | None, leaf: Leaf, parents: Sequence[Any]
    ) -> Sequence[Any]:
        try:
            return leaf.column(parents if read is None else list(map(read, parents)))
        except Exception as error:
            self.has_failures = True
            failure = Failure(presentable(error))
        # One bad row must not cost the others their values.
        column = []
        for parent in parents:
            try:
                column.append(leaf.column([read(parent) if read else parent])[0])
            except Exception:
                column.append(failure)
        return column

    async def _column(
        self, node: Node, parents: Sequence[Any], language: str | None
    ) -> Sequence[Any]:
        arguments = self._arguments.get(node) or {}
        language = arguments.get("language") or language
        preferred = preferences(self._exchange.context, language)
        call = Call(self._exchange, node.coordinate, arguments, preferred, node.wanted)
        call.ends_request = node is self._last_root and node.is_plain_below
        values = await resolve_guarded(call, node.binding, parents)
        return await self._complete(node, node.type, values, language)

    async def _complete(
        self, node: Node, kind: GraphQLOutputType, values: list[Any], language: str | None
    ) -> Sequence[Any]:
        kinds = set(map(type, values))
        is_whole = Failure not in kinds and NoneType not in kinds
        present = (
            values if is_whole else [x for x in values if x is not None and type(x) is not Failure]
        )
        inner = kind.of_type if isinstance(kind, GraphQLNonNull) else kind
        done: Sequence[Any]
        if not present:
            done = []
        elif isinstance(inner, GraphQLList):
            done = await self._lists(node, inner.of_type, present, language)
        elif node.selection is not None:
            if node.is_introspection:
                self._spend(len(present) * len(node.selection) * _ROWS_PER_INTROSPECTED_VALUE)
            self._write(len(present) * node.key_characters)
            done = await self._distinct_objects(node, present, language)
        else:
            assert node.leaf is not None
            done = self._plain_column(None, node.leaf, present)
            self._write(node.leaf.characters(done))
        if len(present) == len(values):
            return done
        if inner is not kind or Failure in kinds:
            self.has_failures = True
        rest = iter(done)
        return [each if each is None or type(each) is Failure else next(rest) for each in values]

    async def _distinct_objects(
        self, node: Node, rows: list[Any], language: str | None
    ) -> list[Any]:
        """Many parents often share a row, such as their institution, which is then written once."""
        selection = node.selection or ()
        if node.is_list or not node.is_flat or len(rows) == 1:
            return await self._objects(selection, rows, language)
        distinct = {id(row): row for row in rows}
        before = self._characters_left
        written = await self._objects(selection, list(distinct.values()), language)
        average = (before - self._characters_left) // len(distinct)
        self._write(average * (len(rows) - len(distinct)))
        by_row = dict(zip(distinct, written, strict=True))
        return [by_row[id(row)] for row in rows]

    async def _lists(
        self, node: Node, kind: GraphQLOutputType, lists: list[Any], language: str | None
    ) -> list[Any]:
        if node.is_introspection:
            lists = [list(each) for each in lists]
        self._spend(sum(map(len, lists)))
        done = await self._complete(node, kind, list(chain.from_iterable(lists)), language)
        return [done[start:end] for start, end in pairwise(accumulate(map(len, lists), initial=0))]


async def execute(exchange: Exchange, operation: Operation) -> Formatted:
    """Fields run one after another, so mutations are in order and no connection is shared."""
    execution = _Execution(exchange, operation)
    data = {node.key: await execution.root(node) for node in operation.plan}
    return execution.settled(operation.plan, data) if execution.has_failures else {"data": data}
