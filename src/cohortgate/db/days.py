"""Times cut to their day in UTC."""

from datetime import UTC, datetime

import sqlalchemy as sa

from cohortgate.db.batches import constant

Time = sa.ColumnElement[datetime]


def day_of(time: Time) -> Time:
    """Spelled so that an index can hold it: `date_trunc` with a zone is stable in PostgreSQL 15."""
    day = sa.func.date_trunc(constant("day"), sa.func.timezone(constant("UTC"), time))
    return sa.func.timezone(constant("UTC"), day, type_=sa.DateTime(timezone=True))


def start_of_day(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
