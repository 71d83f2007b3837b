"""The numbered versions of a consent type's text."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import is_active, is_staff
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ConsentDocumentRow
from cohortgate.db.tables import consent_documents, consent_types, consents, interviews, users
from cohortgate.domain.consent.types import ConsentTypeId, find_type
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import OMITTED, Omitted, check_text
from cohortgate.domain.languages.catalog import TargetLanguage, known_language
from cohortgate.domain.languages.texts import ENGLISH, Preferences, shown_language
from cohortgate.domain.loaders import row_loader

MAX_CONTENT = 1_000_000

DocumentId = Annotated[UUID, "The consent document's id."]

_ALL = sa.select(consent_documents)
_CURRENT = _ALL.where(consent_documents.c.is_current)
_OF_LIVE_TYPES = _ALL.join(consent_types).where(consent_types.c.deleted_at.is_(None))

documents_by_id = row_loader(_ALL, consent_documents.c.id, ConsentDocumentRow)
documents_of_live_types = row_loader(_OF_LIVE_TYPES, consent_documents.c.id, ConsentDocumentRow)
current_documents = row_loader(_CURRENT, consent_documents.c.consent_type_id, ConsentDocumentRow)


@dataclass(frozen=True, kw_only=True)
class ConsentDocumentInput:
    """A new version of a consent type's text."""

    consent_type_id: ConsentTypeId
    content: Annotated[str, "The text to sign, in English."]
    update_comment: Annotated[str | None, "What has changed since the last version."] = None


def content_language(document: ConsentDocumentRow, preferred: Preferences) -> str:
    return shown_language(document.content, preferred)


def content_sha256(document: ConsentDocumentRow, preferred: Preferences) -> str:
    shown = document.content[content_language(document, preferred)]
    return hashlib.sha256(shown.encode()).hexdigest()


async def find_document(context: Context, *, id: DocumentId) -> ConsentDocumentRow | None:
    statement = _OF_LIVE_TYPES.where(consent_documents.c.id == id)
    return await context.db.first(statement, ConsentDocumentRow)


async def signed_contents(
    context: Context, keys: Collection[tuple[UUID, str]]
) -> Mapping[tuple[UUID, str], str | None]:
    """By document and language. A text cannot change once it is signed."""
    found = await documents_by_id(context, {document_id for document_id, _ in keys})
    return {(id, language): found[id].content.get(language) for id, language in keys}


def list_versions(_context: Context) -> Listing:
    document = consent_documents.c
    return Listing(_ALL, (document.version,), descending=True, parent=document.consent_type_id)


def list_documents_to_sign(
    _context: Context,
    *,
    include_signed: Annotated[bool, "Also list those that the user has signed."] = False,
) -> Listing:
    statement = _OF_LIVE_TYPES.join(users, sa.true()).where(
        consent_documents.c.is_current,
        ~consent_types.c.is_confidentiality_agreement | is_staff(users.c.id),
    )
    if not include_signed:
        signed = sa.exists().where(
            consents.c.user_id == users.c.id,
            consents.c.document_id == consent_documents.c.id,
            is_active(consents),
        )
        statement = statement.where(~signed)
    return Listing(statement, (consent_types.c.created_at, consent_types.c.id), parent=users.c.id)


def _comment_in(problems: Problems, language: str, text: str | None) -> dict[str, str]:
    """A form's empty field counts as no comment."""
    if not (text and text.strip()):
        return {}
    check_text(problems, text)
    return {language: text}


async def create_document(
    context: Context,
    new_id: UUID | None = None,
    *,
    input: Annotated[ConsentDocumentInput, "The document."],
) -> ConsentDocumentRow:
    await lock_definitions_exclusive(context.db)
    problems = Problems().at("input")
    if await find_type(context, id=input.consent_type_id) is None:
        problems.at("consent_type_id").not_found("consent type")
    check_text(problems.at("content"), input.content, MAX_CONTENT)
    comments = _comment_in(problems.at("update_comment"), ENGLISH, input.update_comment)
    problems.raise_any()
    retire = (
        consent_documents.update()
        .where(consent_documents.c.consent_type_id == input.consent_type_id)
        .where(consent_documents.c.is_current)
        .values(is_current=False)
    )
    previous = await context.db.value(retire.returning(consent_documents.c.version))
    new = consent_documents.insert().values(
        id=new_id or sa.func.gen_random_uuid(),
        consent_type_id=input.consent_type_id,
        version=(previous or 0) + 1,
        is_current=True,
        content={ENGLISH: input.content},
        update_comment=comments,
    )
    row = await context.db.one(new.returning(consent_documents), ConsentDocumentRow)
    context.audit("consent_document.create", row.id)
    return row


async def translate_document(
    context: Context,
    *,
    id: DocumentId,
    language: TargetLanguage,
    content: Annotated[str, "The text to sign, in that language."],
    update_comment: Annotated[
        str | Omitted | None, "The comment in that language. Null clears it."
    ] = OMITTED,
) -> ConsentDocumentRow:
    await lock_definitions_exclusive(context.db)
    problems = Problems()
    if (old := await find_document(context, id=id)) is None:
        problems.at("id").not_found("consent document")
    language = await known_language(context, problems.at("language"), language)
    check_text(problems.at("content"), content, MAX_CONTENT)
    comments = dict(old.update_comment) if old else {}
    if update_comment is not OMITTED:
        comments.pop(language, None)
        comments |= _comment_in(problems.at("update_comment"), language, update_comment)
    if old is None:
        raise problems.rejection()
    wording = {"content": old.content | {language: content}, "update_comment": comments}
    changes = {name: texts for name, texts in wording.items() if texts != getattr(old, name)}
    read_out = (interviews.c.consent_document_id == id, interviews.c.consent_language == language)
    signed = (consents.c.document_id == id, consents.c.language == language)
    if await context.db.exists(*signed) or await context.db.exists(*read_out):
        message = "Somebody has signed this text, so it stays as it is. Create a new version."
        for name in changes:
            problems.at(name).add(UserErrorCode.IN_USE, message)
    problems.raise_any()
    if not changes:
        return old
    context.audit("consent_document.translate", id)
    update = consent_documents.update().where(consent_documents.c.id == id)
    return await context.db.one(update.values(changes).returning(consent_documents))
