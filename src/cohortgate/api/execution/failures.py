"""Turns exceptions into GraphQL errors, and nulls what they affect as the specification says."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from graphql import GraphQLError, GraphQLList, GraphQLNonNull, GraphQLOutputType
from strawberry.utils.str_converters import to_camel_case

from cohortgate.api.execution.plan import Node
from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, Path, Reason, Rejected, RequestError

logger = logging.getLogger(__name__)

Formatted = dict[str, Any]


class InvalidOperation(Exception):
    """The operation is not run at all."""

    def __init__(self, code: ErrorCode, errors: Sequence[GraphQLError]) -> None:
        super().__init__(code)
        self.errors = [{**error.formatted, "extensions": {"code": code}} for error in errors]


@dataclass(frozen=True, slots=True)
class Failure:
    """Stands in the result for a value, until `settle` takes it out."""

    error: RequestError


def input_path(path: Path) -> list[str]:
    return [to_camel_case(part) if isinstance(part, str) else str(part) for part in path]


def presentable(error: Exception) -> RequestError:
    """Whatever we did not raise on purpose is logged and masked."""
    if isinstance(error, RequestError):
        return error
    if isinstance(error, Rejected):
        faults = (f"{'.'.join(input_path(each.path))}: {each.message}" for each in error.errors)
        return RequestError(ErrorCode.BAD_USER_INPUT, " ".join(faults))
    logger.error("A field raised an error", exc_info=error)
    return RequestError(
        ErrorCode.INTERNAL,
        "Internal error.",
        reason=Reason.INTERNAL_SERVER_ERROR,
        requestId=logs.request_id.get(),
    )


def formatted(error: RequestError) -> Formatted:
    return {"message": error.message, "extensions": {"code": error.code, **error.extensions}}


class _Bubbling(Exception):
    """An error on its way up to the nearest place that may be null."""

    def __init__(self, error: RequestError, node: Node, path: Path) -> None:
        self.formatted = formatted(error) | {"locations": node.locations, "path": list(path)}


def _settle_fields(
    selection: Sequence[Node], fields: dict[str, Any], path: Path, errors: list[Formatted]
) -> dict[str, Any]:
    return {
        node.key: _settle_value(node, node.type, fields[node.key], (*path, node.key), errors)
        for node in selection
    }


def _settle_value(
    node: Node, kind: GraphQLOutputType, value: Any, path: Path, errors: list[Formatted]
) -> Any:
    inner = kind.of_type if isinstance(kind, GraphQLNonNull) else kind
    try:
        if isinstance(value, Failure):
            raise _Bubbling(value.error, node, path)
        if value is None:
            if inner is not kind:
                raise _Bubbling(presentable(TypeError(node.coordinate)), node, path)
            return None
        if isinstance(inner, GraphQLList):
            return [
                _settle_value(node, inner.of_type, part, (*path, index), errors)
                for index, part in enumerate(value)
            ]
        if node.selection is not None:
            return _settle_fields(node.selection, value, path, errors)
    except _Bubbling as bubbling:
        if inner is not kind:
            raise
        errors.append(bubbling.formatted)
        return None
    return value


def settle(selection: Sequence[Node], data: dict[str, Any]) -> Formatted:
    """The reply for data that holds failures. Only such a reply pays for tracking paths."""
    errors: list[Formatted] = []
    try:
        return {"data": _settle_fields(selection, data, (), errors), "errors": errors}
    except _Bubbling as bubbling:
        return {"data": None, "errors": [*errors, bubbling.formatted]}
