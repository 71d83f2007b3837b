"""Signing, which only the person themselves can do."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import ConsentDocumentRow, ConsentRow
from cohortgate.db.tables import CLOCK
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.documents import (
    content_language,
    content_sha256,
    documents_of_live_types,
)
from cohortgate.domain.consent.enums import ConsentEventType, ConsentStatus
from cohortgate.domain.consent.expiry import settled_consents, with_status
from cohortgate.domain.consent.history import end_consent, store_change
from cohortgate.domain.consent.types import MAX_LISTED_TYPES, types_by_id
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.languages.texts import Preferences, preferences

ContentHashes = Annotated[
    Sequence[str] | None,
    "The `contentSha256` of each document as it was shown, in the same order. If given, a text "
    "that has been edited since is not signed.",
]


async def documents_to_sign(
    context: Context, problems: Problems, document_ids: Sequence[UUID], *, least: int = 0
) -> list[ConsentDocumentRow | None]:
    """Each id's document, or None where it has a problem."""
    check_count(problems, document_ids, least=least, most=MAX_LISTED_TYPES)
    if len(document_ids) > MAX_LISTED_TYPES:
        return [None] * len(document_ids)
    found = await documents_of_live_types(context, document_ids)
    documents = [found.get(document_id) for document_id in document_ids]
    for index, document in enumerate(documents):
        if document is None:
            problems.at(index).not_found("consent document")
        elif not document.is_current:
            problems.at(index).add(UserErrorCode.OUTDATED, "Only a current document can be signed.")
    return [document if document and document.is_current else None for document in documents]


def check_unchanged(
    problems: Problems,
    documents: Sequence[ConsentDocumentRow | None],
    hashes: Sequence[str] | None,
    preferred: Preferences,
) -> None:
    if hashes is None:
        return
    if len(hashes) != len(documents):
        problems.add(UserErrorCode.INVALID, "Give one hash for each document.")
        return
    for index, (document, shown) in enumerate(zip(documents, hashes, strict=True)):
        if document and shown.lower() != content_sha256(document, preferred):
            problems.at(index).add(UserErrorCode.OUTDATED, "The text is not the one shown.")


async def store_signature(
    context: Context, user_id: UUID, document: ConsentDocumentRow, preferred: Preferences
) -> ConsentRow:
    """Answers an open request too. Hold the user's lock, and the definitions lock."""
    own = await settled_consents(context, user_id, document.consent_type_id)
    draft, active = with_status(own, ConsentStatus.DRAFT), with_status(own, ConsentStatus.ACTIVE)
    if active is not None:
        if active.document_id == document.id and draft is None:
            return active
        await end_consent(context, active, ConsentEventType.SUPERSEDED)
    days = (await types_by_id(context, [document.consent_type_id]))[
        document.consent_type_id
    ].validity_days
    now = await context.db.value(sa.select(CLOCK))
    return await store_change(
        context,
        draft.id if draft else None,
        ConsentEventType.SIGNED,
        user_id=user_id,
        consent_type_id=document.consent_type_id,
        document_id=document.id,
        status=ConsentStatus.ACTIVE,
        language=content_language(document, preferred),
        content_sha256=content_sha256(document, preferred),
        signed_at=now,
        expires_at=days and now + timedelta(days=days),
    )


async def sign(
    context: Context,
    *,
    document_ids: Annotated[Sequence[UUID], "The current documents to sign, all or none."],
    language: Annotated[
        str | None,
        "The language in which they were asked for. A document with no such translation was "
        "shown in English, and is recorded so.",
    ] = None,
    content_hashes: ContentHashes = None,
) -> list[ConsentRow]:
    user_id = context.principal.user_id
    await lock_definitions_shared(context.db)
    await lock_user(context, user_id)
    problems = Problems()
    await nearest_language(context, problems.at("language"), language)
    preferred = preferences(context, language)
    documents = await documents_to_sign(context, problems.at("document_ids"), document_ids, least=1)
    check_unchanged(problems.at("content_hashes"), documents, content_hashes, preferred)
    problems.raise_any()
    return [
        await store_signature(context, user_id, document, preferred)
        for document in filter(None, documents)
    ]
