"""Signing and withdrawing, which only the person themselves can do."""

from collections.abc import Sequence
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.locks import rely_on_definitions
from cohortgate.db.session import Row
from cohortgate.db.tables import CLOCK, consent_events, consents
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.documents import (
    content_language,
    content_sha256,
    documents_of_live_types,
)
from cohortgate.domain.consent.records import LATEST_FIRST, ConsentEventType, ConsentStatus
from cohortgate.domain.consent.types import MAX_LISTED_TYPES, ConsentTypeId
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.languages.texts import Preferences, preferences
from cohortgate.errors import Problems, UserErrorCode, rejected

ContentHashes = Annotated[
    Sequence[str] | None,
    "The `contentSha256` of each document as it was shown, in the same order. If given, a text "
    "that has been edited since is not signed.",
]


async def documents_to_sign(
    context: Context, problems: Problems, document_ids: Sequence[UUID], *, least: int = 0
) -> list[Row | None]:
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
    documents: Sequence[Row | None],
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


def _of_type(user_id: UUID, type_id: UUID) -> sa.ColumnElement[bool]:
    return sa.and_(consents.c.user_id == user_id, consents.c.consent_type_id == type_id)


async def _latest(context: Context, user_id: UUID, type_id: UUID) -> Row | None:
    statement = sa.select(consents).where(_of_type(user_id, type_id))
    return await context.db.first(statement.order_by(*LATEST_FIRST).limit(1))


async def _note(context: Context, consent: Row, event: ConsentEventType) -> Row:
    user_id = consent.user_id
    await context.db.run(
        consent_events.insert().values(consent_id=consent.id, type=event, actor_id=user_id)
    )
    context.audit(f"consent.{event}", consent.id, about=user_id, actor=user_id)
    return consent


async def _end(context: Context, consent: Row, reason: ConsentEventType) -> Row:
    update = consents.update().where(consents.c.id == consent.id)
    ended = update.values(status=ConsentStatus.INACTIVE, ended_at=CLOCK, end_reason=reason)
    return await _note(context, await context.db.one(ended.returning(consents)), reason)


async def store_signature(
    context: Context, user_id: UUID, document: Row, preferred: Preferences
) -> Row:
    """Hold the user's lock, and the definitions lock."""
    latest = await _latest(context, user_id, document.consent_type_id)
    if latest is not None and latest.status == ConsentStatus.ACTIVE:
        if latest.document_id == document.id:
            return latest
        await _end(context, latest, ConsentEventType.SUPERSEDED)
    new = consents.insert().values(
        user_id=user_id,
        consent_type_id=document.consent_type_id,
        document_id=document.id,
        status=ConsentStatus.ACTIVE,
        language=content_language(document, preferred),
        content_sha256=content_sha256(document, preferred),
        signed_at=CLOCK,
    )
    consent = await context.db.one(new.returning(consents))
    return await _note(context, consent, ConsentEventType.SIGNED)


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
) -> list[Row]:
    user_id = context.principal.user_id
    await rely_on_definitions(context.db)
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


async def withdraw(context: Context, *, consent_type_id: ConsentTypeId) -> Row:
    user_id = context.principal.user_id
    await lock_user(context, user_id)
    if (latest := await _latest(context, user_id, consent_type_id)) is None:
        message = "You have signed no document of this type."
        raise rejected(UserErrorCode.NOT_FOUND, message, "consent_type_id")
    if latest.status != ConsentStatus.ACTIVE:
        return latest
    return await _end(context, latest, ConsentEventType.WITHDRAWN)
