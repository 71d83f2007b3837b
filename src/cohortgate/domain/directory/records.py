"""The steps shared by the simple tables that an administrator keeps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, cast
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode, not_found
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.rows import RowType
from cohortgate.db.tables import CLOCK
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import clean_identifier, clean_line, fold_accents, fold_case


@dataclass(frozen=True, slots=True)
class Records(Generic[RowType]):
    """One table's rows. Where it has the column `deleted_at`, deleting sets that."""

    table: sa.Table
    name: str
    """For messages."""
    noun: str = ""
    """For audit entries, if the name does not do."""

    @property
    def is_live(self) -> sa.ColumnElement[bool]:
        return self.table.c.deleted_at.is_(None) if "deleted_at" in self.table.c else sa.true()

    async def begin_change(self, context: Context, id: UUID | None) -> None:
        """`id` is None for a new row."""
        await lock_definitions_exclusive(context.db)
        if id is not None and not await context.db.exists(self.table.c.id == id, self.is_live):
            raise not_found(self.name, "id")

    async def check_exists(self, context: Context, problems: Problems, id: UUID | None) -> None:
        if id is not None and not await context.db.exists(self.table.c.id == id, self.is_live):
            problems.not_found(self.name)

    async def check_free(
        self, context: Context, problems: Problems, column: str, value: object, id: UUID | None
    ) -> None:
        if await context.db.exists(
            self.table.c[column] == value, self.table.c.id != id, self.is_live
        ):
            problems.add(UserErrorCode.TAKEN, f"Another {self.name} has this already.")

    async def save(
        self, context: Context, id: UUID | None, columns: Mapping[str, object], verb: str = "update"
    ) -> RowType:
        table = self.table
        if id is None:
            row = await context.db.one(table.insert().values(columns).returning(table))
        else:
            stamp = {"updated_at": CLOCK} if "updated_at" in table.c else {}
            update = table.update().where(table.c.id == id).values({**columns, **stamp})
            row = await context.db.one(update.returning(table))
        self._audit(context, "create" if id is None else verb, row.id)
        return cast(RowType, row)

    async def delete(self, context: Context, id: UUID) -> UUID:
        table, named = self.table, self.table.c.id == id
        soft = "deleted_at" in table.c
        await context.db.run(
            table.update().where(named).values(deleted_at=CLOCK)
            if soft
            else table.delete().where(named)
        )
        self._audit(context, "delete", id)
        return id

    def _audit(self, context: Context, verb: str, id: UUID) -> None:
        context.audit(f"{self.noun or self.name.replace(' ', '_')}.{verb}", id)


async def code_and_name(
    context: Context,
    problems: Problems,
    records: Records[Any],
    code: str,
    name: str,
    id: UUID | None,
) -> dict[str, object]:
    """The columns for a code that is unique in any letter case, and for a name to sort by."""
    code, name = clean_identifier(problems.at("code"), code), clean_line(problems.at("name"), name)
    await records.check_free(context, problems.at("code"), "code_folded", fold_case(code), id)
    columns = {"code": code, "code_folded": fold_case(code), "name": name}
    return (
        {**columns, "by_name": fold_accents(name)} if "by_name" in records.table.c else {**columns}
    )
