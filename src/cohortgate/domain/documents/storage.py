"""Stores and deletes documents, so that no row lacks its file and no file outlives its row."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Annotated, Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_in_directory
from cohortgate.core import errors
from cohortgate.core.errors import Problems, Rejected, RequestError, UserErrorCode
from cohortgate.db.locks import is_backup_running
from cohortgate.db.rows import Row
from cohortgate.db.tables import user_documents, users
from cohortgate.domain.accounts.users import UserId, lock_reached_user
from cohortgate.domain.context import Context
from cohortgate.domain.documents.definitions import definition_named
from cohortgate.domain.documents.reads import DOCUMENTS, DocumentId
from cohortgate.domain.documents.upload_input import UserDocumentInput, document_columns
from cohortgate.domain.inputs import Upload
from cohortgate.integrations.jobs import Delayed, Payload, cancel, enqueue

DISCARD_JOB = "discard-file"
MAX_DOCUMENTS = 500

_UNFINISHED_UPLOAD = timedelta(hours=1)


async def _check_room(context: Context, problems: Problems, user_id: UUID, size: int) -> None:
    stored = sa.func.coalesce(sa.func.sum(user_documents.c.size), 0)
    totals = sa.select(sa.func.count().label("documents"), stored.label("size"))
    used = await context.db.one(totals.where(user_documents.c.user_id == user_id))
    if size and used.size + size > (most := context.settings.max_stored_bytes_per_user):
        message = f"A user's files hold {most} bytes at most. Delete a document first."
        raise errors.limit_exceeded("max_stored_bytes_per_user", message)
    if used.documents >= MAX_DOCUMENTS:
        message = f"A user has {MAX_DOCUMENTS} documents at most."
        problems.at("user_id").add(UserErrorCode.TOO_LONG, message)


async def _checked(
    context: Context, grant: Grant, user_id: UUID, document: UserDocumentInput, file: Upload | None
) -> dict[str, Any]:
    await grant.require(context.db, user_id, "user_id")
    problems = Problems()
    if not await context.db.exists(users.c.id == user_id, is_in_directory(users.c.id)):
        problems.at("user_id").add(UserErrorCode.INVALID, "Documents are for staff and applicants.")
    await _check_room(context, problems, user_id, len(file.content) if file else 0)
    if (definition := await definition_named(context, document.type)) is None:
        problems.at("input", "type").not_found("document definition")
        raise problems.rejection()
    # Judging a large file takes long enough to hold up other requests.
    columns = await asyncio.to_thread(document_columns, problems, definition, document, file)
    problems.raise_any()
    return columns


async def _take_place(
    context: Context, grant: Grant, user_id: UUID, columns: dict[str, Any]
) -> None:
    """Asks again, under the lock, what can have changed while the file travelled."""
    try:
        await lock_reached_user(context, grant, user_id)
        problems = Problems()
        await _check_room(context, problems, user_id, columns.get("size", 0))
        problems.raise_any()
    except (Rejected, RequestError):
        if (filename := columns.get("filename")) is not None:
            # If this fails too, the job that was queued for it removes the file.
            with suppress(RequestError):
                await context.files.delete(filename)
        raise


async def upload_document(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    input: Annotated[UserDocumentInput, "What the document is."],
    file: Annotated[Upload | None, "For a `FILE` definition: the file."] = None,
) -> Row:
    # No connection is held while the file travels to the store.
    before = replace(context, db=context.db.autocommit())
    columns = await _checked(before, grant, user_id, input, file)
    if file is not None:
        # If the row never commits, even through a crash, this job removes the file.
        payload = {"filename": columns["filename"]}
        job_id = await enqueue(
            before.db, context.keys, DISCARD_JOB, payload, delay=_UNFINISHED_UPLOAD
        )
        await context.files.put(columns["filename"], file.content)
        await cancel(context.db, job_id)
    await _take_place(context, grant, user_id, columns)
    new = user_documents.insert().values(user_id=user_id, **columns)
    document_id = await context.db.value(new.returning(user_documents.c.id))
    context.audit("user_document.upload", document_id, about=user_id)
    return await context.db.one(DOCUMENTS.where(user_documents.c.id == document_id))


async def delete_document(
    context: Context, grant: Grant, *, user_id: UserId, document_id: DocumentId
) -> UUID:
    await lock_reached_user(context, grant, user_id)
    delete = user_documents.delete().filter_by(id=document_id, user_id=user_id)
    if (old := await context.db.first(delete.returning(user_documents))) is None:
        raise errors.not_found("document of this user", "document_id")
    if old.filename is not None:
        await enqueue(context.db, context.keys, DISCARD_JOB, {"filename": old.filename})
    context.audit("user_document.delete", document_id, about=user_id)
    return document_id


async def discard_file(context: Context, payload: Payload) -> None:
    if not await context.db.exists(user_documents.c.filename == payload["filename"]):
        # Asked second: a backup that starts after this cannot see the row.
        if await is_backup_running(context.db):
            raise Delayed("a backup may still need the file")
        await context.files.delete(payload["filename"])
