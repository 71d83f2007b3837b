"""When each user was last seen, to the minute."""

from collections.abc import Collection, Mapping
from datetime import datetime
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.db.batches import among
from cohortgate.db.session import Session
from cohortgate.db.tables import CLOCK, last_seen
from cohortgate.domain.context import Context

_NOTE = insert(last_seen).on_conflict_do_update(index_elements=["user_id"], set_={"seen_at": CLOCK})
_OF_USERS = sa.select(last_seen).where(among(last_seen.c.user_id))


async def record_last_seen(db: Session, user_id: UUID) -> None:
    await db.run(_NOTE, user_id=user_id)


async def last_seen_times(context: Context, user_ids: Collection[UUID]) -> Mapping[UUID, datetime]:
    return {
        row.user_id: row.seen_at for row in await context.db.rows(_OF_USERS, keys=list(user_ids))
    }
