"""Reads each field's arguments, and refuses an operation that asks for too much."""

from collections.abc import Mapping, Sequence
from typing import Any

from graphql import GraphQLError
from graphql.execution.values import get_argument_values

from cohortgate.api.execution.documents import Operation
from cohortgate.api.execution.errors import InvalidOperation
from cohortgate.api.execution.plan import Node
from cohortgate.core.errors import ErrorCode, RequestError, limit_exceeded
from cohortgate.core.settings import Settings

Arguments = dict[Node, dict[str, Any]]


def page_size(arguments: Mapping[str, Any], settings: Settings) -> int:
    sizes = [arguments[name] for name in ("first", "last") if arguments.get(name) is not None]
    if not sizes:
        return min(settings.default_page_size, settings.max_page_size)
    if len(sizes) > 1 or sizes[0] < 0:
        raise RequestError(ErrorCode.BAD_USER_INPUT, "Give `first` or `last`, as 0 or more.")
    if sizes[0] > (most := settings.max_page_size):
        raise limit_exceeded("max_page_size", f"A page holds {most} rows at most.")
    return int(sizes[0])


def _objects_below(
    selection: Sequence[Node], page: int, operation: Operation, settings: Settings, bound: Arguments
) -> int:
    """For one parent. `page` is the length of its lists, if the parent is a connection."""
    # An object of a union or an interface is of one type, so the costliest one counts.
    totals: dict[str, int] = {"": 0}
    for node in selection:
        if node.definition.args:
            bound[node] = get_argument_values(node.definition, node.syntax[0], operation.variables)
        if node.selection is None:
            continue
        own_page = page_size(bound[node], settings) if node.declared.is_connection else 1
        each = 1 + _objects_below(node.selection, own_page, operation, settings, bound)
        name, length = node.parent_type.name, page if node.is_list else 1
        totals[name] = totals.get(name, 0) + each * (node.declared.size or length)
    return max(totals.values())


def bind_arguments(operation: Operation, settings: Settings) -> Arguments:
    arguments: Arguments = {}
    if operation.is_mutation and len(operation.plan) > (most := settings.max_mutations):
        raise limit_exceeded("max_mutations", f"A request holds {most} mutations at most.")
    try:
        estimate = _objects_below(operation.plan, 1, operation, settings, arguments)
    except GraphQLError as error:
        raise InvalidOperation(ErrorCode.BAD_USER_INPUT, [error]) from None
    if estimate > (most := settings.max_nodes):
        message = (
            f"The reply is estimated at {estimate} objects, over {most}. Ask for smaller pages."
        )
        raise limit_exceeded("max_nodes", message)
    return arguments
