"""Bounds a finished reply. The plan also counts as it goes, and so gives up sooner."""

from operator import length_hint
from typing import Any

from graphql import ExecutionResult, GraphQLError

from cohortgate.api.execution.errors import graphql_error
from cohortgate.core.errors import RequestError, limit_exceeded

_CHARACTERS_PER_LOCATION = 25


def too_large(setting: str) -> RequestError:
    return limit_exceeded(setting, "The reply is too large. Ask for less at a time.")


def _characters_of_errors(errors: list[GraphQLError]) -> int:
    """Each error repeats the aliases above it, and every place that selects its field."""
    return sum(
        len(each.locations or ()) * _CHARACTERS_PER_LOCATION
        + sum(map(length_hint, each.path or ()))
        for each in errors
    )


def _characters_of_data(data: Any) -> int:
    total, pending = 0, [data]
    while pending:
        if type(value := pending.pop()) is dict:
            total += sum(map(len, value))
            pending += value.values()
        elif type(value) is list:
            pending += value
        elif type(value) is str:
            total += len(value)
    return total


def limit_size(result: ExecutionResult, most: int, *, is_data_counted: bool = False) -> None:
    size = _characters_of_errors(result.errors or [])
    if max(size, 0 if is_data_counted else _characters_of_data(result.data)) > most:
        result.data, result.errors = None, [graphql_error(too_large("max_reply_characters"))]
