"""The confidentiality agreement: the one consent that belongs to staff and not to participants."""

from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_active
from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentRow
from cohortgate.db.tables import consent_documents, consent_types, consents
from cohortgate.domain.consent.documents import current_documents
from cohortgate.domain.consent.signing import sign
from cohortgate.domain.consent.types import confidentiality_agreement_type
from cohortgate.domain.context import Context

_AGREEMENTS = (
    sa.select(consents, consent_documents.c.version)
    .add_columns(sa.and_(consent_documents.c.is_current, is_active(consents)).label("is_current"))
    .join_from(consents, consent_documents)
    .join(consent_types, consent_types.c.id == consents.c.consent_type_id)
    .where(consent_types.c.is_confidentiality_agreement, consents.c.signed_at.is_not(None))
)


def list_agreements(_context: Context) -> Listing:
    order = (consents.c.created_at, consents.c.id)
    return Listing(_AGREEMENTS, order, descending=True, parent=consents.c.user_id)


async def agree(
    context: Context,
    grant: Grant,
    *,
    user_id: Annotated[UUID | None, "The caller's own id. It can be left out."] = None,
    version: Annotated[
        int | None, "The version that was shown. If given, no other is signed."
    ] = None,
    language: Annotated[str | None, "The language in which it was asked for."] = None,
) -> ConsentRow:
    await grant.require(context.db, user_id or context.principal.user_id, "user_id")
    await lock_definitions_shared(context.db)
    kind = await confidentiality_agreement_type(context)
    document = (await current_documents(context, [kind.id])).get(kind.id) if kind else None
    if document is None:
        raise rejected(UserErrorCode.NOT_FOUND, "The registry has no confidentiality agreement.")
    if version not in (None, document.version):
        message = f"The current version is {document.version}."
        raise rejected(UserErrorCode.OUTDATED, message, "version")
    [consent] = await sign(context, document_ids=[document.id], language=language)
    return await context.db.one(_AGREEMENTS.where(consents.c.id == consent.id))
