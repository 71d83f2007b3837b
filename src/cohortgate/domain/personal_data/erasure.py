"""Erases a participant. What stays is an account with no details, for their consents to name."""

from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import UserErrorCode, not_found, rejected
from cohortgate.db.tables import CLOCK, consents, enrollments, field_workers, user_documents, users
from cohortgate.domain.accounts.enums import AccountStatus
from cohortgate.domain.accounts.users import Details, lock_user, store_details
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.expiry import settled_consents
from cohortgate.domain.consent.history import end_consent
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import check_an_admin_remains, lock_admins
from cohortgate.domain.documents.storage import DISCARD_JOB
from cohortgate.domain.participants.reads import ParticipantId
from cohortgate.domain.personal_data.inventory import PERSONAL_TABLES
from cohortgate.integrations.jobs import cancel_all_about, enqueue


async def _cancel_messages(context: Context, user_id: UUID) -> None:
    """A requested reset or one-time code names an e-mail address or a phone, and no user yet."""
    reached_at = sa.select(users.c.email_folded, field_workers.c.phone).outerjoin_from(
        users, field_workers
    )
    contacts = await context.db.one(reached_at.where(users.c.id == user_id))
    await cancel_all_about(context.db, context.keys, [user_id, *filter(None, contacts)])


async def _end_consents(context: Context, user_id: UUID) -> None:
    types = sa.select(consents.c.consent_type_id).where(consents.c.user_id == user_id).distinct()
    for type_id in await context.db.values(types):
        for consent in await settled_consents(context, user_id, type_id):
            # A revoked one could otherwise be brought back.
            is_open = consent.status in (ConsentStatus.DRAFT, ConsentStatus.ACTIVE)
            if is_open or consent.end_reason == ConsentEventType.REVOKED:
                await end_consent(context, consent, ConsentEventType.ERASED)


async def erase_participant(context: Context, *, id: ParticipantId) -> UUID:
    await lock_admins(context)
    enrolled = sa.select(enrollments.c.user_id).where(enrollments.c.id == id)
    if (user_id := await context.db.value(enrolled)) is None:
        raise not_found("participant", "id")
    if user_id == context.principal.id:
        raise rejected(UserErrorCode.CONFLICT, "Ask another admin to erase you.", "id")
    await lock_user(context, user_id)
    await erase_user(context, user_id, id)
    await check_an_admin_remains(context, "id")
    return id


async def erase_user(context: Context, user_id: UUID, *participant_ids: UUID) -> None:
    """Hold the admins' lock and the user's."""
    await _cancel_messages(context, user_id)
    await _end_consents(context, user_id)
    files = sa.select(user_documents.c.filename).filter_by(user_id=user_id)
    for filename in filter(None, await context.db.values(files)):
        await enqueue(context.db, context.keys, DISCARD_JOB, {"filename": filename})
    for each in PERSONAL_TABLES:
        if each.is_erased:
            await context.db.run(each.table.delete().where(each.of(user_id)))
    await store_details(context, user_id, Details())
    account = users.update().where(users.c.id == user_id)
    await context.db.run(
        account.values(
            status=AccountStatus.DELETED,
            password_hash=None,
            password_set_by_other=False,
            password_is_temporary=False,
            email_set_by_other=False,
            former_email=None,
            confidentiality_stated=False,
            erased_at=CLOCK,
        )
    )
    context.audit("participant.erase", *participant_ids, about=user_id)
