"""Makes the plainest batch loaders: one fixed statement, for the rows that have any of the keys."""

from collections.abc import Awaitable, Callable, Collection, Mapping
from typing import TypeVar
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.batches import among, many_by, one_by
from cohortgate.db.rows import RowType
from cohortgate.db.session import Select
from cohortgate.domain.context import Context

Value = TypeVar("Value")
Loader = Callable[[Context, Collection[UUID]], Awaitable[Mapping[UUID, Value]]]


def row_loader(statement: Select, key: sa.Column[UUID], kind: type[RowType]) -> Loader[RowType]:
    statement, name = statement.where(among(key)), str(key.name)

    async def load(context: Context, ids: Collection[UUID]) -> Mapping[UUID, RowType]:
        return one_by(name, await context.db.rows(statement, kind, keys=list(ids)))

    return load


def list_loader(
    statement: Select, key: sa.Column[UUID], kind: type[RowType]
) -> Loader[list[RowType]]:
    statement, name = statement.where(among(key)), str(key.name)

    async def load(context: Context, ids: Collection[UUID]) -> Mapping[UUID, list[RowType]]:
        return many_by(name, await context.db.rows(statement, kind, keys=list(ids)))

    return load
