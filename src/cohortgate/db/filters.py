"""The conditions of a list's optional filters. A value that is None filters nothing."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa

Conditions = list[sa.ColumnElement[bool]]


def equal(*pairs: tuple[sa.ColumnElement[Any], object]) -> Conditions:
    return [column == value for column, value in pairs if value is not None]


def within(
    column: sa.ColumnElement[datetime], since: datetime | None, before: datetime | None
) -> Conditions:
    return ([column >= since] if since else []) + ([column < before] if before else [])
