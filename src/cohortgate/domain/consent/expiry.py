"""Stores that a period has run out. Reads and the gate do not wait for this."""

from collections.abc import Sequence
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.rows import ConsentRow
from cohortgate.db.tables import consents
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.history import store_change
from cohortgate.domain.consent.records import HAS_RUN_OUT
from cohortgate.domain.context import Context

_RUN_OUT = sa.select(consents).where(
    HAS_RUN_OUT, consents.c.expires_at <= sa.func.statement_timestamp()
)


async def _store_expiries(context: Context, user_id: UUID) -> None:
    for consent in await context.db.rows(_RUN_OUT.where(consents.c.user_id == user_id)):
        event, end = ConsentEventType.EXPIRED, consent.expires_at
        await store_change(
            context,
            consent.id,
            event,
            status=ConsentStatus.EXPIRED,
            ended_at=end,
            end_reason=event,
            updated_at=end,
        )


async def settled_consents(context: Context, user_id: UUID, type_id: UUID) -> Sequence[ConsentRow]:
    """For a change, under the user's lock: their consents of a type as stored, newest first."""
    await _store_expiries(context, user_id)
    own = sa.select(consents).filter_by(user_id=user_id, consent_type_id=type_id)
    return await context.db.rows(own.order_by(consents.c.created_at.desc()))


def with_status(found: Sequence[ConsentRow], status: ConsentStatus) -> ConsentRow | None:
    return next((consent for consent in found if consent.status == status), None)


async def expire_next(context: Context) -> bool:
    """Does so for one person, and says whether there was one."""
    if (consent := await context.db.first(_RUN_OUT.limit(1))) is None:
        return False
    await lock_user(context, consent.user_id)
    await _store_expiries(context, consent.user_id)
    return True
