"""Staff or a partner end a consent, or undo that. They never undo what the patient has said."""

from collections.abc import Sequence
from datetime import UTC, datetime
from uuid import UUID

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import ConsentRow, UserRow
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.expiry import settled_consents, with_status
from cohortgate.domain.consent.history import end_consent, store_change, was_revoked_by
from cohortgate.domain.consent.records import ConsentId, find_consent
from cohortgate.domain.consent.types import find_type
from cohortgate.domain.context import Context
from cohortgate.domain.mail.templates import MailKind
from cohortgate.domain.partners.contacts import notify, recipients_for

_SAID_NO = (ConsentEventType.WITHDRAWN, ConsentEventType.REJECTED)


async def _to_change(
    context: Context, grant: Grant, id: UUID
) -> tuple[UserRow, ConsentRow, Sequence[ConsentRow]]:
    """The patient, locked, the consent, and all of theirs of its type."""
    await lock_definitions_shared(context.db)
    found = await find_consent(context, grant, id=id)
    if found is None or (user := await lock_user(context, found.user_id)) is None:
        raise not_found("consent", "id")
    own = await settled_consents(context, user.id, found.consent_type_id)
    return user, next(consent for consent in own if consent.id == id), own


async def _inform(context: Context, user: UserRow, kind: MailKind) -> None:
    """That the patient cannot be reached does not keep a consent in force."""
    recipients = await recipients_for(context, Problems(), user)
    if recipients := recipients or await recipients_for(
        context, Problems(), user, from_any_partner=True
    ):
        await notify(context, user, recipients, kind)


async def revoke(context: Context, grant: Grant, *, id: ConsentId) -> ConsentRow:
    user, consent, _ = await _to_change(context, grant, id)
    if consent.status != ConsentStatus.ACTIVE:
        message = f"Only an active consent can be revoked, and this one is {consent.status}."
        raise rejected(UserErrorCode.CONFLICT, message, "id")
    await _inform(context, user, MailKind.CONSENT_REVOKED)
    return await end_consent(context, consent, ConsentEventType.REVOKED)


def _obstacle(consent: ConsentRow, own: Sequence[ConsentRow]) -> str | None:
    if consent.status != ConsentStatus.INACTIVE:
        return f"Only a revoked consent can be re-enacted, and this one is {consent.status}."
    if consent.end_reason != ConsentEventType.REVOKED:
        return f"This consent was {consent.end_reason} by the patient. Ask them again."
    if consent.expires_at is not None and consent.expires_at <= datetime.now(UTC):
        return "This consent's period has ended. Ask the patient again."
    if with_status(own, ConsentStatus.ACTIVE):
        return "Another consent of this type is active."
    assert consent.signed_at is not None
    if any(x.end_reason in _SAID_NO and x.updated_at > consent.signed_at for x in own):
        return "The patient has since withdrawn or declined a consent of this type."
    if any(x.signed_at and x.signed_at > consent.signed_at for x in own):
        return "The patient has since signed another consent of this type."
    return None


async def reenact(context: Context, grant: Grant, *, id: ConsentId) -> ConsentRow:
    user, consent, own = await _to_change(context, grant, id)
    if obstacle := _obstacle(consent, own):
        raise rejected(UserErrorCode.CONFLICT, obstacle, "id")
    client = context.principal.client
    if client is not None and not await was_revoked_by(context, id, client.system):
        message = (
            "Somebody else revoked this consent, and a partner undoes only its own revocation."
        )
        raise rejected(UserErrorCode.CONFLICT, message, "id")
    if await find_type(context, id=consent.consent_type_id) is None:
        raise rejected(UserErrorCode.CONFLICT, "This consent's type has been deleted.", "id")
    await _inform(context, user, MailKind.CONSENT_REENACTED)
    return await store_change(
        context,
        id,
        ConsentEventType.REENACTED,
        status=ConsentStatus.ACTIVE,
        ended_at=None,
        end_reason=None,
    )
