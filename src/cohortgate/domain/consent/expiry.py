"""Stores that a period has run out, and takes that back if the clock was ahead.

Reads and the gate end a consent at its instant, and do not wait for this.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import array

from cohortgate.db.batches import constant
from cohortgate.db.rows import ConsentRow
from cohortgate.db.tables import audit_entries, consent_events, consent_types, consents, users
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.history import store_change
from cohortgate.domain.consent.records import HAS_RUN_OUT
from cohortgate.domain.context import Context

_RUN_OUT = sa.select(consents).where(
    HAS_RUN_OUT, consents.c.expires_at <= sa.func.statement_timestamp()
)
WITHDRAWN_ACTION = f"consent.{ConsentEventType.WITHDRAWN}"

_consent, _event, _entry = consents.c, consent_events.c, audit_entries.c
_other, _later = consents.alias("other"), consent_events.alias("later")
_OF_ITS_TYPE = (
    _other.c.user_id == _consent.user_id,
    _other.c.consent_type_id == _consent.consent_type_id,
)
_ITS_LAST_EVENT = (
    sa.select(sa.func.max(_event.id)).where(_event.consent_id == _consent.id).correlate(consents)
)
_DECISIONS = (ConsentEventType.SIGNED, ConsentEventType.REJECTED, ConsentEventType.WITHDRAWN)
_EXPIRED_EARLY = sa.select(consents).where(
    _consent.status == constant("expired"),
    # By the database's clock and by ours, so that one which is set back revives nothing.
    _consent.expires_at > sa.func.greatest(sa.func.statement_timestamp(), sa.bindparam("now")),
    _consent.signed_at <= sa.func.statement_timestamp(),
    sa.exists().where(users.c.id == _consent.user_id, users.c.erased_at.is_(None)),
    sa.exists().where(
        consent_types.c.id == _consent.consent_type_id, consent_types.c.deleted_at.is_(None)
    ),
    ~sa.exists().where(*_OF_ITS_TYPE, _other.c.status == constant("active")),
    # What the person has decided since then stands. Ids order events where times cannot.
    ~sa.exists().where(
        *_OF_ITS_TYPE,
        _later.c.consent_id == _other.c.id,
        _later.c.type.in_(_DECISIONS),
        _later.c.id > _ITS_LAST_EVENT.scalar_subquery(),
    ),
    ~sa.exists().where(
        _entry.subject_ids.contains(array([_consent.user_id])),
        _entry.action == WITHDRAWN_ACTION,
        _entry.object_ids.contains(array([sa.cast(_consent.id, sa.Text)])),
    ),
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


async def _take_back_expiry(context: Context, consent_id: UUID) -> bool:
    is_early = _EXPIRED_EARLY.where(_consent.id == consent_id)
    if await context.db.first(is_early, now=datetime.now(UTC)) is None:
        return False
    await store_change(
        context,
        consent_id,
        ConsentEventType.REENACTED,
        by_clock=True,
        status=ConsentStatus.ACTIVE,
        ended_at=None,
        end_reason=None,
    )
    return True


async def settled_consents(context: Context, user_id: UUID, type_id: UUID) -> Sequence[ConsentRow]:
    """For a change, under the user's lock: their consents of a type as stored, newest first."""
    await _store_expiries(context, user_id)
    own = sa.select(consents).filter_by(user_id=user_id, consent_type_id=type_id)
    found = await context.db.rows(own := own.order_by(_consent.created_at.desc()), ConsentRow)
    for each in found:
        lasts = each.expires_at is not None and each.expires_at > datetime.now(UTC)
        if (
            each.status == ConsentStatus.EXPIRED
            and lasts
            and await _take_back_expiry(context, each.id)
        ):
            return await context.db.rows(own)
    return found


def with_status(found: Sequence[ConsentRow], status: ConsentStatus) -> ConsentRow | None:
    return next((consent for consent in found if consent.status == status), None)


async def expire_next(context: Context) -> bool:
    """Does so for one person, and says whether there was one."""
    if (consent := await context.db.first(_RUN_OUT.limit(1))) is None:
        return False
    await lock_user(context, consent.user_id)
    await _store_expiries(context, consent.user_id)
    return True


async def take_back_next(context: Context) -> bool:
    """Does so for one consent that is stored as expired within its period, if there is one."""
    if (consent := await context.db.first(_EXPIRED_EARLY.limit(1), now=datetime.now(UTC))) is None:
        return False
    await lock_user(context, consent.user_id)
    await _take_back_expiry(context, consent.id)
    return True
