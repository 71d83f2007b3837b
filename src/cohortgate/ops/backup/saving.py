"""Writes a running registry into an archive."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, closing
from datetime import datetime
from importlib.metadata import version
from typing import IO

import sqlalchemy as sa

from cohortgate.audit.sealing import is_sealed_with
from cohortgate.core.errors import StartupError
from cohortgate.db import locks
from cohortgate.db.engine import Connection, connect, create_engine
from cohortgate.db.revisions import NO_REGISTRY, pending_after
from cohortgate.db.session import Session
from cohortgate.db.state import revision_of
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.integrations.files import FileStore
from cohortgate.ops.backup import catalog, uploads
from cohortgate.ops.backup.archive import Writer
from cohortgate.ops.backup.manifest import FILES, FORMAT, KEYS, Manifest, Table, table_member

# The cursor outlives the snapshot's transaction, and the server keeps its rows.
_LIST_FILES = """DECLARE filenames CURSOR WITH HOLD FOR
    SELECT filename FROM user_documents WHERE filename IS NOT NULL ORDER BY 1"""
_NEXT_FILES = f"FETCH {uploads.AT_ONCE} FROM filenames"


@asynccontextmanager
async def _locked(url: str) -> AsyncIterator[str]:
    """Keeps migrations from running and files from being discarded. Gives the revision.

    The locks have a connection of their own, since the snapshot must begin after they are held.
    """
    engine = create_engine(url)
    try:
        async with (db := Session(engine)).transaction():
            await db.run(sa.text(catalog.FOR_COPYING))
            await db.run(locks.exclusive(locks.Lock.BACKUP))
            await db.run(locks.shared(locks.Lock.MIGRATIONS))
            if (revision := await revision_of(db)) is None:
                raise StartupError(NO_REGISTRY)
            pending_after(revision)
            yield revision
    finally:
        await engine.dispose()


@asynccontextmanager
async def _snapshot(url: str) -> AsyncIterator[Connection]:
    connection = await connect(url)
    try:
        await connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        await connection.execute(catalog.FOR_COPYING)
        yield connection
    finally:
        connection.terminate()


async def _save_table(source: Connection, writer: Writer, name: str, columns: list[str]) -> Table:
    with writer.member(table_member(name)) as write:

        async def output(chunk: bytes) -> None:
            write(chunk)

        status = await source.copy_from_table(name, columns=columns, output=output)
    return Table(columns=columns, rows=catalog.rows_copied(status))


async def _chunks(store: FileStore, name: str) -> list[bytes] | None:
    return [chunk async for chunk in await store.open(name)] if await store.has(name) else None


async def _save_files(
    source: Connection, store: FileStore, writer: Writer, on_missing: Callable[[str], None]
) -> tuple[int, int]:
    """Gives how many were saved, and how many the store lacks."""
    saved = missing = 0
    with writer.member(FILES) as write:
        while names := [row[0] for row in await source.fetch(_NEXT_FILES)]:
            contents = await asyncio.gather(*(_chunks(store, name) for name in names))
            for name in names:
                if (chunks := contents.pop(0)) is not None:
                    uploads.pack(write, name, chunks)
                    saved += 1
                else:
                    on_missing(name)
                    missing += 1
        write(uploads.END)
    return saved, missing


def refuse_missing_file(name: str) -> None:
    raise StartupError(
        f"The file store lacks {name}. Check --data and COHORTGATE_FILES_URL. "
        "If files are lost, add --skip-missing-files."
    )


async def save(
    context: Context,
    output: IO[bytes],
    key_files: Mapping[str, bytes],
    on_missing_file: Callable[[str], None] = refuse_missing_file,
) -> Manifest:
    url = context.settings.direct_url
    with catalog.database_failures("No archive was made."), closing(Writer(output)) as writer:
        async with _locked(url) as revision:
            # Signed with another key, the archive would later refuse the right one.
            if await is_sealed_with(context.db, context.trail.key) is False:
                raise StartupError(
                    "The secret key is not this registry's. Check --data and COHORTGATE_SECRET_KEY."
                )
            # As for any read, the entry is committed before data leaves.
            context.trail.add("read", None, "registry.backup")
            await guard.commit_audit(context)
            async with _snapshot(url) as source:
                created_at: datetime = await source.fetchval("SELECT now()")
                tables = {
                    name: await _save_table(source, writer, name, columns)
                    for name, columns in (await catalog.columns_by_table(source)).items()
                }
                sequences = await catalog.last_values(source)
                await source.execute(_LIST_FILES)
                # A slow store must not hold up vacuuming.
                await source.execute("COMMIT")
                files, missing = await _save_files(source, context.files, writer, on_missing_file)
        for name, content in key_files.items():
            with writer.member(KEYS + name) as write:
                write(content)
        manifest = Manifest(
            format=FORMAT,
            release=version("cohortgate"),
            revision=revision,
            created_at=created_at,
            tables=tables,
            sequences=sequences,
            files=files,
            missing_files=missing,
            sha256=writer.sha256,
            withdrawal_log=context.settings.withdrawal_log,
        )
        writer.finish(manifest, context.keys)
    return manifest
