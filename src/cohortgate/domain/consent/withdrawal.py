"""Declining and withdrawing, which only the person themselves can do."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.rows import ConsentRow
from cohortgate.db.tables import CLOCK
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.expiry import WITHDRAWN_ACTION, settled_consents, with_status
from cohortgate.domain.consent.history import end_consent, store_change
from cohortgate.domain.consent.types import ConsentTypeId, informed_consent_type
from cohortgate.domain.context import Context


async def own_consents_to_change(context: Context, type_id: UUID) -> Sequence[ConsentRow]:
    await lock_user(context, context.principal.user_id)
    return await settled_consents(context, context.principal.user_id, type_id)


async def store_rejection(context: Context, consent_id: UUID | None, **columns: Any) -> ConsentRow:
    event = ConsentEventType.REJECTED
    return await store_change(
        context,
        consent_id,
        event,
        status=ConsentStatus.REJECTED,
        ended_at=context.replayed_at or CLOCK,
        end_reason=event,
        **columns,
    )


async def reject(context: Context, *, consent_type_id: ConsentTypeId) -> ConsentRow:
    own = await own_consents_to_change(context, consent_type_id)
    if (draft := with_status(own, ConsentStatus.DRAFT)) is not None:
        return await store_rejection(context, draft.id)
    if own and own[0].status == ConsentStatus.REJECTED:
        return own[0]
    message = "You have no open request of this type."
    raise rejected(UserErrorCode.NOT_FOUND, message, "consent_type_id")


async def withdraw_latest(context: Context, own: Sequence[ConsentRow]) -> ConsentRow | None:
    """Of one person's consents of a type, under their lock. None if they have signed none."""
    if not (signed := [consent for consent in own if consent.signed_at is not None]):
        return None
    latest = with_status(own, ConsentStatus.ACTIVE) or signed[0]
    # A revoked consent is withdrawn too, so that nobody else can bring it back.
    if latest.status == ConsentStatus.ACTIVE or latest.end_reason == ConsentEventType.REVOKED:
        return await end_consent(context, latest, ConsentEventType.WITHDRAWN)
    # Its expiry has left the answers to surveys with a list of their own readable.
    kind = await informed_consent_type(context) if latest.status == ConsentStatus.EXPIRED else None
    if kind is not None and kind.id == latest.consent_type_id:
        return await end_consent(context, latest, ConsentEventType.WITHDRAWN)
    if expired := [consent.id for consent in own if consent.status == ConsentStatus.EXPIRED]:
        # They stay as they are. But should the clock turn out to be ahead, they do not come back.
        context.audit(WITHDRAWN_ACTION, *expired, about=latest.user_id, actor=latest.user_id)
    return latest


async def withdraw(context: Context, *, consent_type_id: ConsentTypeId) -> ConsentRow:
    own = await own_consents_to_change(context, consent_type_id)
    if (latest := await withdraw_latest(context, own)) is None:
        message = "You have signed no document of this type."
        raise rejected(UserErrorCode.NOT_FOUND, message, "consent_type_id")
    return latest
