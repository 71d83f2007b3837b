"""Turns exceptions into GraphQL errors, and nulls what they affect as the specification says."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from graphql import GraphQLError, GraphQLList, GraphQLNonNull, GraphQLOutputType
from strawberry.exceptions import StrawberryGraphQLError, StrawberryInputCoercionError
from strawberry.utils.str_converters import to_camel_case

from cohortgate.api.execution.plan import Node
from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, Path, Reason, Rejected, RequestError, forbidden

logger = logging.getLogger(__name__)


class InvalidOperation(Exception):
    """The operation is not run at all."""

    def __init__(self, code: ErrorCode, errors: Sequence[GraphQLError]) -> None:
        super().__init__(code)
        self.errors = list(errors)
        for error in errors:
            error.extensions = {"code": code}


@dataclass(frozen=True, slots=True)
class Failure:
    """Stands in the result for a value, until `settle` takes it out."""

    error: RequestError | GraphQLError
    """One from the stock executor has its place already."""


def input_path(path: Path) -> list[str]:
    return [to_camel_case(part) if isinstance(part, str) else str(part) for part in path]


def presentable(error: Exception) -> RequestError:
    """Whatever we did not raise on purpose is logged and masked."""
    if isinstance(error, RequestError):
        return error
    if isinstance(error, Rejected):
        faults = (f"{'.'.join(input_path(each.path))}: {each.message}" for each in error.errors)
        return RequestError(ErrorCode.BAD_USER_INPUT, " ".join(faults))
    if isinstance(error, StrawberryInputCoercionError):
        return RequestError(ErrorCode.BAD_USER_INPUT, error.message)
    # What Strawberry's permission classes raise.
    if isinstance(error, StrawberryGraphQLError):
        return forbidden(error.message)
    logger.error("A field raised an error", exc_info=error)
    return RequestError(
        ErrorCode.INTERNAL,
        "Internal error.",
        reason=Reason.INTERNAL_SERVER_ERROR,
        requestId=logs.request_id.get(),
    )


def graphql_error(error: RequestError, path: Sequence[str | int] | None = None) -> GraphQLError:
    extensions = {"code": error.code, **error.extensions}
    return GraphQLError(error.message, path=path, original_error=error, extensions=extensions)


def masked(raised: GraphQLError) -> GraphQLError:
    """An error of the stock executor, with its code and with nothing that we did not mean."""
    error = graphql_error(presentable(raised.original_error or raised), raised.path)
    error.nodes, error.locations = raised.nodes, raised.locations
    return error


def _located(error: RequestError, node: Node, path: Path) -> GraphQLError:
    # Given the nodes, graphql-core would search the document for each error's line.
    located = graphql_error(error, list(path))
    located.nodes, located.locations = list(node.syntax), node.locations
    return located


def _settle_fields(
    selection: Sequence[Node], fields: dict[str, Any], path: Path, errors: list[GraphQLError]
) -> dict[str, Any]:
    return {
        node.key: _settle_value(node, node.type, fields[node.key], (*path, node.key), errors)
        for node in selection
    }


def _settle_value(
    node: Node, kind: GraphQLOutputType, value: Any, path: Path, errors: list[GraphQLError]
) -> Any:
    inner = kind.of_type if isinstance(kind, GraphQLNonNull) else kind
    try:
        if isinstance(value, Failure):
            error = value.error
            raise masked(error) if isinstance(error, GraphQLError) else _located(error, node, path)
        if value is None and inner is not kind:
            raise _located(presentable(TypeError(node.coordinate)), node, path)
        if value is None or node.is_delegated:
            return value
        if isinstance(inner, GraphQLList):
            return [
                _settle_value(node, inner.of_type, part, (*path, index), errors)
                for index, part in enumerate(value)
            ]
        if node.selection is not None:
            return _settle_fields(node.selection, value, path, errors)
    except GraphQLError as error:
        # It rises to the nearest place that may be null.
        if inner is not kind:
            raise
        errors.append(error.with_traceback(None))
        return None
    return value


def settle(
    selection: Sequence[Node], data: dict[str, Any]
) -> tuple[dict[str, Any] | None, list[GraphQLError]]:
    """The reply for data that holds failures. Only such a reply pays for tracking paths."""
    errors: list[GraphQLError] = []
    try:
        return _settle_fields(selection, data, (), errors), errors
    except GraphQLError as error:
        return None, [*errors, error]
