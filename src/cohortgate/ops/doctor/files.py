"""Checks the file store, with a small file that is deleted again."""

import os
from collections.abc import AsyncIterator
from pathlib import Path
from uuid import uuid4

import sqlalchemy as sa

from cohortgate.core.errors import RequestError
from cohortgate.db.tables import user_documents
from cohortgate.domain.context import Context
from cohortgate.integrations.disks import existing_part
from cohortgate.integrations.files import FileStore
from cohortgate.ops.doctor.configuration import check_private
from cohortgate.ops.doctor.findings import Finding, failure, ok, warning

_PROBE = b"cohortgate doctor wrote this, and deletes it at once.\n"
_NEWEST = (
    sa.select(user_documents.c.filename)
    .where(user_documents.c.filename.is_not(None))
    .order_by(user_documents.c.uploaded_at.desc())
    .limit(20)
)
_FOR_A_FOLDER = "Check the folder's owner and permissions, and the space on its disk."
_FOR_A_BUCKET = (
    "Check COHORTGATE_FILES_URL and the AWS_* variables, and that they allow putting, getting and "
    "deleting objects."
)


async def _probe(store: FileStore, place: object) -> Finding:
    key, step = f"doctor-{uuid4().hex}", "written to"
    advice = _FOR_A_FOLDER if store.folder else _FOR_A_BUCKET
    try:
        await store.put(key, _PROBE)
        try:
            step = "read from"
            content = b"".join([chunk async for chunk in await store.open(key)])
            step = "deleted from"
        finally:
            await store.delete(key)
    except RequestError as error:
        # The store's own message can quote a key's id.
        reason = type(error.__cause__ or error).__name__
        return failure(f"A file cannot be {step} {place} ({reason}).", advice)
    if content != _PROBE:
        return failure(f"A file came back changed from {place}.", advice)
    return ok(f"A file was written to {place}, read and deleted.")


def _yet_to_be_made(folder: Path) -> Finding:
    above = existing_part(folder)
    if above.is_dir() and os.access(above, os.W_OK | os.X_OK):
        return ok(f"{folder} will be made at the first upload.")
    return failure(f"{folder} cannot be made in {above}.", _FOR_A_FOLDER)


def _is_absent(folder: Path | None) -> bool:
    """The store makes its folder at its first use."""
    return folder is not None and not os.path.exists(folder)  # noqa: PTH110


async def check_store(store: FileStore, url: str | None) -> AsyncIterator[Finding]:
    if store.folder is None and url is None:
        message = "There is no place for files, so uploads are refused."
        yield warning(message, "Set COHORTGATE_FILES_URL, or use --data.")
    elif store.folder is not None and _is_absent(store.folder):
        yield _yet_to_be_made(store.folder)
    else:
        yield await _probe(store, store.folder or url)
        for finding in check_private(store.folder) if store.folder else ():
            yield finding


async def check_newest_files(context: Context) -> AsyncIterator[Finding]:
    """A store that works can still be the wrong one."""
    if not (names := await context.db.values(_NEWEST)):
        return
    store = context.files
    is_empty = _is_absent(store.folder) or not (store.folder or context.settings.files_url)
    if missing := [name for name in names if is_empty or not await store.has(name)]:
        yield failure(
            f"Of the newest {len(names)} uploaded files, the store lacks {len(missing)}.",
            "Check --data and COHORTGATE_FILES_URL, or take the files from a backup.",
        )
    else:
        yield ok(f"The store holds the newest uploaded files ({len(names)} looked for).")
