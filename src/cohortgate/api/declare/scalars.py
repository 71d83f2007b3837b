"""The schema's own scalars."""

from datetime import UTC, datetime
from uuid import UUID

import strawberry

from cohortgate.domain.inputs import Json


def _parse_uuid(value: object) -> UUID:
    try:
        return UUID(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError("Give a UUID, such as 0b1c7a52-6f0e-4b5e-9d57-3a4c1e8f2d90.") from None


def _parse_time(value: object) -> datetime:
    try:
        time = datetime.fromisoformat(value if isinstance(value, str) else "")
        if time.tzinfo is not None:
            return time.astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise ValueError("Give a time with its offset, such as 2030-01-31T09:00:00+01:00.")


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
    Json: strawberry.scalar(
        name="JSON",
        description="Any JSON value.",
        serialize=lambda value: value,
        parse_value=lambda value: value,
    ),
}
