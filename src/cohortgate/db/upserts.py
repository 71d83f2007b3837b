"""For covered tables, where ON CONFLICT DO UPDATE cannot tell which row it has replaced."""

from collections.abc import Mapping

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.db.rows import RowType
from cohortgate.db.session import Session


async def upsert(
    db: Session,
    table: sa.Table,
    kind: type[RowType],
    unique: Mapping[str, object],
    values: Mapping[str, object],
    on_update: Mapping[str, object],
) -> RowType:
    """Inserts a row, or updates the one that holds these values of a unique constraint."""
    new = insert(table).values({**unique, **values})
    new = new.on_conflict_do_nothing(index_elements=list(unique))
    update = table.update().filter_by(**unique).values({**values, **on_update})
    # The row that was in the way can be deleted in between.
    while True:
        for statement in (new, update):
            if (row := await db.first(statement.returning(table), kind)) is not None:
                return row
