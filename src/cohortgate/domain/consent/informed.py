"""The informed consent, seen as one flag."""

from collections.abc import Collection, Mapping
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_active
from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.batches import among
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import ConsentDocumentRow, ConsentRow
from cohortgate.db.tables import consent_types, consents
from cohortgate.domain.consent import withdrawal
from cohortgate.domain.consent.documents import current_documents
from cohortgate.domain.consent.enums import ConsentStatus
from cohortgate.domain.consent.expiry import with_status
from cohortgate.domain.consent.signing import sign
from cohortgate.domain.consent.types import informed_consent_type
from cohortgate.domain.context import Context

_HOLDERS = (
    sa.select(consents.c.user_id)
    .join(consent_types, consent_types.c.id == consents.c.consent_type_id)
    .where(among(consents.c.user_id), consent_types.c.is_informed_consent, is_active(consents))
)


async def flags_of_users(context: Context, user_ids: Collection[UUID]) -> Mapping[UUID, bool]:
    holders = set(await context.db.values(_HOLDERS, keys=list(user_ids)))
    return {user_id: user_id in holders for user_id in user_ids}


async def _say_no(context: Context, document: ConsentDocumentRow) -> ConsentRow:
    type_id = document.consent_type_id
    own = await withdrawal.own_consents_to_change(context, type_id)
    if not own:
        first = {
            "user_id": context.principal.user_id,
            "consent_type_id": type_id,
            "document_id": document.id,
        }
        return await withdrawal.store_rejection(context, None, **first)
    outcome = own[0]
    if any(consent.signed_at for consent in own):
        outcome = await withdrawal.withdraw(context, consent_type_id=type_id)
    if with_status(own, ConsentStatus.DRAFT):
        outcome = await withdrawal.reject(context, consent_type_id=type_id)
    return outcome


async def set_flag(
    context: Context,
    grant: Grant,
    *,
    consent: Annotated[bool, "True signs the current document. False withdraws or declines."],
    language: Annotated[str | None, "The language in which the text was asked for."] = None,
) -> ConsentRow:
    await grant.require(context.db, context.principal.user_id)
    await lock_definitions_shared(context.db)
    kind = await informed_consent_type(context)
    document = (await current_documents(context, [kind.id])).get(kind.id) if kind else None
    if document is None:
        raise rejected(UserErrorCode.NOT_FOUND, "The registry has no informed consent to sign.")
    if consent:
        return (await sign(context, document_ids=[document.id], language=language))[0]
    return await _say_no(context, document)
