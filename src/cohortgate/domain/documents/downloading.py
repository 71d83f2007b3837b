"""Links to documents' files."""

from pathlib import PurePosixPath
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.core.errors import forbidden
from cohortgate.db.rows import AnyRow
from cohortgate.db.tables import user_documents
from cohortgate.domain.accounts.users import UserId
from cohortgate.domain.context import Context
from cohortgate.domain.documents.reads import DocumentId
from cohortgate.domain.documents.rules import DOWNLOAD_DOCUMENT
from cohortgate.domain.downloads import Download, File, download_handler, download_link
from cohortgate.formats.file_types import EXTENSIONS


async def _with_file(
    context: Context, grant: Grant, user_id: UUID, document_id: UUID
) -> AnyRow | None:
    if not await grant.covers(context.db, user_id):
        raise forbidden()
    named = sa.select(user_documents).filter_by(id=document_id, user_id=user_id)
    return await context.db.first(named.where(user_documents.c.filename.is_not(None)))


def _saved_name(document: AnyRow) -> str:
    """Ends as its content says, so that no file opens as a program."""
    name: str = document.original_filename
    endings = EXTENSIONS[document.mime_type]
    return name if PurePosixPath(name).suffix.lower() in endings else name + endings[0]


async def link_document(
    context: Context, grant: Grant, *, user_id: UserId, document_id: DocumentId
) -> Download | None:
    if (document := await _with_file(context, grant, user_id, document_id)) is None:
        return None
    return download_link(context, open_document, _saved_name(document), [user_id, document_id])


@download_handler("document", DOWNLOAD_DOCUMENT)
async def open_document(context: Context, grant: Grant, arguments: list[str]) -> File:
    user_id, document_id = map(UUID, arguments)
    if (document := await _with_file(context, grant, user_id, document_id)) is None:
        raise forbidden()
    chunks = await context.files.open(document.filename, document.size)
    context.trail.add(
        "read",
        context.principal.id,
        "user_document.download",
        objects=[document_id],
        subjects=[user_id],
    )
    return File(_saved_name(document), document.mime_type, chunks, document.size)
