"""The metadata, and the kinds of column that many tables share."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s_check",
    }
)

# Unlike now(), this orders the rows of one transaction, and those that waited for a lock.
CLOCK = sa.func.clock_timestamp(type_=sa.DateTime(timezone=True))


def uuid_key() -> sa.Column[UUID]:
    return sa.Column("id", sa.Uuid, primary_key=True, server_default=sa.func.gen_random_uuid())


def serial_key() -> sa.Column[int]:
    """For rows that are many, and whose id is never shown as such."""
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def reference(name: str, target: str, *, nullable: bool = False, **options: Any) -> sa.Column[UUID]:
    return sa.Column(name, sa.Uuid, sa.ForeignKey(target), nullable=nullable, **options)


def text(name: str, *, nullable: bool = False, **options: Any) -> sa.Column[str]:
    return sa.Column(name, sa.Text, nullable=nullable, **options)


def flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())


def integer(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, nullable=False)


def translations(name: str) -> sa.Column[dict[str, str]]:
    """A text by language code. Keeping it in the row spares every read a join."""
    return sa.Column(name, JSONB, nullable=False)


def instant(name: str, *, nullable: bool = True) -> sa.Column[datetime]:
    return sa.Column(name, sa.DateTime(timezone=True), nullable=nullable)


def stamp(name: str = "created_at") -> sa.Column[datetime]:
    return sa.Column(name, sa.DateTime(timezone=True), nullable=False, server_default=CLOCK)


def texts(name: str) -> sa.Column[Sequence[str]]:
    return sa.Column(name, ARRAY(sa.Text), nullable=False)


def document(name: str) -> sa.Column[Any]:
    """A small structure that is always read and written whole."""
    return sa.Column(name, JSONB, nullable=False)


def one_of(column: str, *values: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(sa.column(column).in_(values), name=column)


def by_day(name: str, time: str, *before: str) -> sa.Index:
    """For the order of a pseudonymous reader's list, with the expression of `db.days.day_of`."""
    day = sa.text(f"timezone('UTC', date_trunc('day', timezone('UTC', {time})))")
    return sa.Index(name, *before, day, "id")


def unique_where(condition: str, *names: str, name: str | None = None) -> sa.Index:
    return sa.Index(name, *names, unique=True, postgresql_where=sa.text(condition))
