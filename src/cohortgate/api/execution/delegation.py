"""Hands the stock executor the fields that the plan cannot resolve a column at a time.

Those have a resolver or a field extension that is not ours, or a union or an interface as their
type. They run together once their parents have their places, so that DataLoaders batch them.
"""

import asyncio
from collections.abc import Iterator
from inspect import isawaitable
from typing import Any, NamedTuple

from graphql import Executor, GraphQLError, default_field_resolver, default_type_resolver
from graphql.pyutils import Path

from cohortgate.api.execution.calls import Execution
from cohortgate.api.execution.errors import Failure
from cohortgate.api.execution.plan import Node


class Delegated(NamedTuple):
    """Stands in the result for a value, until `run_delegated` puts that in."""

    parent: Any


def stock_executor(schema: Any, execution: Execution, root: Any, extensions: Any) -> Executor[Any]:
    """As `Executor.build` makes it, but from the variables that are coerced already."""
    operation = execution.operation
    executor: Executor[Any] = schema.execution_context_class(
        schema.graphql_schema,
        {name: each.definition for name, each in operation.fragments.items()},
        operation.fragments,
        root,
        execution.context,
        operation.definition,
        operation.variables,
        default_field_resolver,
        default_type_resolver,
        default_field_resolver,
        operation_extensions=extensions,
    )
    return executor


def _places(node: Node, holder: Any, above: Path | None) -> Iterator[tuple[Node, Any, Path]]:
    if type(holder) is list:
        for index, each in enumerate(holder):
            yield from _places(node, each, Path(above, index, None))
    elif type(holder) is dict:
        path = Path(above, node.key, node.parent_type.name)
        if node.is_delegated:
            yield node, holder, path
        else:
            for each in node.selection or ():
                if each.delegates:
                    yield from _places(each, holder[node.key], path)


async def run_delegated(stock: Executor[Any], root: Node, data: dict[str, Any]) -> None:
    async def run(node: Node, holder: dict[str, Any], path: Path) -> None:
        parent = holder[node.key].parent
        try:
            value = stock.execute_field(node.parent_type, parent, node.details, path, None)
            holder[node.key] = await value if isawaitable(value) else value
        except GraphQLError as error:
            holder[node.key] = Failure(error)

    await asyncio.gather(*(run(*place) for place in _places(root, data, None)))
