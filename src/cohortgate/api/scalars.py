"""The schema's own scalars."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import strawberry
from graphql import Undefined, ValueNode, value_from_ast_untyped

from cohortgate.domain.inputs import Json, Upload

# asyncpg stores Python's very first and last instants as infinities, which have no offset.
_FIRST = datetime(1, 1, 1, 0, 0, 1, tzinfo=UTC)
_LAST = datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)


def _parse_uuid(value: object) -> UUID:
    try:
        return UUID(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError("Give a UUID, such as 0b1c7a52-6f0e-4b5e-9d57-3a4c1e8f2d90.") from None


def _parse_time(value: object) -> datetime:
    try:
        time = datetime.fromisoformat(value if isinstance(value, str) else "")
        if time.tzinfo is not None:
            return min(max(time.astimezone(UTC), _FIRST), _LAST)
    except (ValueError, OverflowError):
        pass
    raise ValueError("Give a time with its offset, such as 2030-01-31T09:00:00+01:00.")


def _parse_upload(value: object) -> Upload:
    if not isinstance(value, Upload):
        raise ValueError("Send the file as a part of a multipart request.")
    return value


def _without_unset(value: object) -> object:
    """As in an input type: a member whose variable is not set is absent, and an entry is null."""
    if isinstance(value, dict):
        return {key: _without_unset(part) for key, part in value.items() if part is not Undefined}
    if isinstance(value, list):
        return [_without_unset(part) for part in value]
    return None if value is Undefined else value


def _json_literal(node: ValueNode, variables: dict[str, Any] | None = None) -> object:
    return _without_unset(value_from_ast_untyped(node, variables))


SCALARS = {
    UUID: strawberry.scalar(
        name="UUID", description="An id, as a UUID.", serialize=str, parse_value=_parse_uuid
    ),
    datetime: strawberry.scalar(
        name="DateTime",
        description="An instant in ISO 8601, with an offset. Replies are in UTC.",
        serialize=datetime.isoformat,
        parse_value=_parse_time,
    ),
    Upload: strawberry.scalar(
        name="Upload",
        description="A file, sent as the GraphQL multipart request convention says.",
        serialize=lambda _: None,
        parse_value=_parse_upload,
    ),
    Json: strawberry.scalar(
        name="JSON",
        description="Any JSON value.",
        serialize=lambda value: value,
        parse_value=lambda value: value,
        parse_literal=_json_literal,
    ),
}
