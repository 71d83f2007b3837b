"""Walks a plan a column at a time. The number of awaits depends on the plan, not on the rows."""

import asyncio
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from inspect import isawaitable
from itertools import accumulate, chain, pairwise
from types import NoneType
from typing import Any

from graphql import ExecutionResult, Executor, GraphQLList, GraphQLNonNull, GraphQLOutputType
from graphql.pyutils import Path
from strawberry import Schema
from strawberry.types.arguments import convert_arguments

from cohortgate.api.execution.arguments import check_arguments
from cohortgate.api.execution.calls import Call, Execution
from cohortgate.api.execution.columns import Leaf, objects_of
from cohortgate.api.execution.declarations import STRAWBERRY_DEFINITION, default_resolver
from cohortgate.api.execution.delegation import Delegated, run_delegated, stock_executor
from cohortgate.api.execution.errors import Failure, masked, presentable, settle
from cohortgate.api.execution.guard import resolve_guarded
from cohortgate.api.execution.plan import Node
from cohortgate.api.execution.reply_limits import limit_size, too_large
from cohortgate.core.errors import RequestError
from cohortgate.core.telemetry import hooks

# Anonymous callers may introspect, and nothing is estimated for it, so each value counts.
_ROWS_PER_INTROSPECTED_VALUE = 5


def _reader(node: Node, parent: Any) -> Callable[[Any], Any] | None:
    if type(parent) is dict and (name := node.declared.attribute):
        return lambda each: default_resolver(each, name)
    return node.declared.read


class PlanExecutor:
    """Root fields run one after another."""

    def __init__(
        self, schema: Schema, execution: Execution, root: Any = None, extensions: Any = None
    ) -> None:
        self._schema, self._execution = schema, execution
        self._root_value, self._extensions = root, extensions
        self._characters_left = execution.context.settings.max_reply_characters
        self._has_failures = False

    @cached_property
    def _stock(self) -> Executor[Any]:
        return stock_executor(self._schema, self._execution, self._root_value, self._extensions)

    async def execute(self) -> ExecutionResult:
        plan, most = self._execution.operation.plan, self._characters_left
        self._execution.is_planned = True
        data = {node.key: await self._root(node) for node in plan}
        if not self._has_failures:
            return ExecutionResult(data, None)
        settled, errors = settle(plan, data)
        if delegates := any(node.delegates for node in plan):
            errors += map(masked, self._stock.collected_errors.errors)
        result = ExecutionResult(settled, errors or None)
        limit_size(result, most, is_data_counted=not delegates)
        return result

    async def _root(self, node: Node) -> Any:
        before = self._characters_left
        call = self._execution.call_at(path := Path(None, node.key, node.parent_type.name))
        try:
            with hooks.root_field(node.coordinate):
                value: Any = Delegated(self._root_value)
                if not node.is_delegated:
                    [value] = await self._complete(call, node.type, await self._values(call, path))
                if not node.delegates:
                    return value
                self._has_failures = True
                await run_delegated(self._stock, node, fields := {node.key: value})
                return fields[node.key]
        except RequestError as too_much:
            self._has_failures, self._characters_left = True, before
            return Failure(too_much)

    async def _values(self, call: Call, path: Path) -> list[Any]:
        """A mutation, or a resolver that is not ours, runs through its own extensions."""
        node, root = call.node, self._root_value
        if node.declared.resolve_all and not self._execution.operation.is_mutation:
            return await resolve_guarded(call, [root], partial(self._resolve, call))
        info = self._stock.build_resolve_info(node.definition, node.syntax, node.parent_type, path)
        try:
            resolve = node.definition.resolve or self._stock.field_resolver
            value = resolve(root, info, **call.arguments)
            value = await value if isawaitable(value) else value
            if type(value) is list and all(map(isawaitable, value)):
                value = await asyncio.gather(*value)
            return [value]
        except Exception as error:
            return [Failure(presentable(error))]

    def _spend(self, rows: int) -> None:
        self._execution.rows_left -= rows
        if rows and self._execution.rows_left < 0:
            raise too_large("max_nodes")

    def _write(self, characters: int) -> None:
        """A text is held once, but written out wherever an alias or a shared row repeats it."""
        self._characters_left -= characters
        if self._characters_left < 0:
            raise too_large("max_reply_characters")

    async def _objects(self, above: Call, parents: Sequence[Any]) -> list[dict[str, Any]]:
        columns, are_dicts = [], type(parents[0]) is dict
        for node in above.node.selection or ():
            if (leaf := node.plain_leaf) is not None:
                read = _reader(node, parents[0]) if are_dicts else node.declared.read
                column = self._plain_column(read, leaf, parents)
                if leaf.is_long:
                    self._write(leaf.characters(column))
                if node.is_non_null and None in column:
                    self._has_failures = True
            elif node.is_delegated:
                column = list(map(Delegated, parents))
            else:
                call = above.below(node)
                values = await resolve_guarded(call, parents, partial(self._resolve, call))
                column = await self._complete(call, node.type, values)
            columns.append(column)
        return objects_of(above.node.keys, columns, len(parents))

    async def _resolve(self, call: Call, parents: Sequence[Any]) -> list[Any]:
        node, arguments = call.node, call.arguments
        if (read := _reader(node, parents[0])) is not None:
            return list(map(read, parents))
        if arguments and not node.is_introspection:
            arguments = convert_arguments(
                arguments,
                node.definition.extensions[STRAWBERRY_DEFINITION].arguments,
                self._schema.schema_converter.scalar_registry,
                self._schema.config,
            )
            check_arguments(arguments, call.context.settings)
        assert node.declared.resolve_all is not None
        return await node.declared.resolve_all(call, parents, arguments)

    def _plain_column(
        self, read: Callable[[Any], Any] | None, leaf: Leaf, parents: Sequence[Any]
    ) -> Sequence[Any]:
        try:
            return leaf.column(parents if read is None else list(map(read, parents)))
        except Exception as error:
            self._has_failures = True
            failure = Failure(presentable(error))
        # One bad row must not cost the others their values.
        column = []
        for parent in parents:
            try:
                column.append(leaf.column([read(parent) if read else parent])[0])
            except Exception:
                column.append(failure)
        return column

    async def _complete(
        self, call: Call, kind: GraphQLOutputType, values: list[Any]
    ) -> Sequence[Any]:
        node, kinds = call.node, set(map(type, values))
        is_whole = Failure not in kinds and NoneType not in kinds
        present = (
            values if is_whole else [x for x in values if x is not None and type(x) is not Failure]
        )
        inner = kind.of_type if isinstance(kind, GraphQLNonNull) else kind
        done: Sequence[Any]
        if not present:
            done = []
        elif isinstance(inner, GraphQLList):
            lists = present if kinds <= {list, tuple} else list(map(list, present))
            self._spend(sum(map(len, lists)))
            flat = await self._complete(call, inner.of_type, list(chain.from_iterable(lists)))
            done = [flat[a:b] for a, b in pairwise(accumulate(map(len, lists), initial=0))]
        elif node.selection is not None:
            if node.is_introspection:
                self._spend(len(present) * len(node.selection) * _ROWS_PER_INTROSPECTED_VALUE)
                # It runs no statement, and so would otherwise let no other request run.
                await asyncio.sleep(0)
            self._write(len(present) * node.key_characters)
            done = await self._distinct_objects(call, present)
        else:
            assert node.leaf is not None
            done = self._plain_column(None, node.leaf, present)
            self._write(node.leaf.characters(done))
        if len(present) == len(values):
            return done
        if inner is not kind or Failure in kinds:
            self._has_failures = True
        rest = iter(done)
        return [each if each is None or type(each) is Failure else next(rest) for each in values]

    async def _distinct_objects(self, call: Call, rows: list[Any]) -> list[Any]:
        """Many parents often share a row, such as their institution, which is then written once."""
        if call.node.is_list or not call.node.is_flat or len(rows) == 1:
            return await self._objects(call, rows)
        distinct = {id(row): row for row in rows}
        before = self._characters_left
        written = await self._objects(call, list(distinct.values()))
        average = (before - self._characters_left) // len(distinct)
        self._write(average * (len(rows) - len(distinct)))
        by_row = dict(zip(distinct, written, strict=True))
        return [by_row[id(row)] for row in rows]
