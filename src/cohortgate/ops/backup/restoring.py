"""Fills an empty database and a file store from an archive.

The tables are built by the migrations, and the archive holds no SQL, so it loads into any
PostgreSQL that we run on, with no right but the owner's.
"""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from itertools import islice
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from cohortgate.audit.baseline import take_baseline
from cohortgate.audit.entries import Entry, store
from cohortgate.audit.hashes import AuditKey
from cohortgate.core.errors import RequestError, StartupError
from cohortgate.core.keys import Keys
from cohortgate.core.settings import Settings, revealed
from cohortgate.db import locks, unfinished_restore
from cohortgate.db.engine import Connection
from cohortgate.db.migrate import changing_tables, upgrade
from cohortgate.db.session import Session
from cohortgate.integrations.files import FileStore
from cohortgate.ops.backup import catalog, uploads
from cohortgate.ops.backup.archive import Archive
from cohortgate.ops.backup.lost_acts import LostActs
from cohortgate.ops.backup.manifest import damaged, table_member
from cohortgate.ops.backup.replaying import apply_logs

_SET_SEQUENCE = "SELECT setval(to_regclass(quote_ident($1)), $2)"
_NAMES_IN_MEMORY_BYTES = 1024**2


class Restored(NamedTuple):
    applied: list[str]
    """The migrations that are later than the archive."""
    left_out: list[str]
    """Tables that somebody else had added to the database. No migration builds them."""
    lost: LostActs


async def _audit(db: Session, settings: Settings, archive: Archive) -> None:
    """Not through the guard, whose connections see no table until this transaction commits."""
    made = archive.manifest.created_at.isoformat()
    entry = Entry("write", None, "registry.restore", object_ids={made})
    key = AuditKey(Keys(revealed(settings.secret_key)))
    await take_baseline(db, key)
    await store(db, key, [entry])


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


async def _load_table(target: Connection, archive: Archive, name: str, built: list[str]) -> None:
    table = archive.manifest.tables.get(name)
    if table is None or sorted(table.columns) != sorted(built):
        raise StartupError(
            f"The archive's table {name} is not as revision {archive.manifest.revision} builds it. "
            "Undo the changes that were made to it by hand, and back up again."
        )

    async def source() -> AsyncIterator[bytes]:
        for chunk in archive.chunks(table_member(name)):
            yield chunk

    status = await target.copy_to_table(name, columns=table.columns, source=source())
    if catalog.rows_copied(status) != table.rows:
        raise damaged(f"{name} does not have the rows that the manifest counts")


async def _load(target: Connection, archive: Archive) -> list[str]:
    built = await catalog.columns_by_table(target)
    take_off, put_back = await catalog.constraint_statements(target)
    await target.execute(take_off)
    # The migrations put in some rows, which the registry may since have changed or deleted.
    await target.execute(f"TRUNCATE {', '.join(map(_quoted, built))}")
    for name, columns in built.items():
        await _load_table(target, archive, name, columns)
    await target.executemany(_SET_SEQUENCE, archive.manifest.sequences.items())
    await target.execute(f"ANALYZE {', '.join(map(_quoted, built))}")
    await target.execute(put_back)
    return sorted(archive.manifest.tables.keys() - built.keys())


@asynccontextmanager
async def _files_added(store: FileStore, archive: Archive) -> AsyncIterator[None]:
    """A failure takes them out again, but for those that the store had: it may be the old one."""
    with tempfile.SpooledTemporaryFile(_NAMES_IN_MEMORY_BYTES, "w+") as added:

        async def add(name: str, content: bytes) -> None:
            if not await store.has(name):
                added.write(name + "\n")
            await store.put(name, content)

        try:
            files = archive.files()
            while adding := [add(*each) for each in list(islice(files, uploads.AT_ONCE))]:
                # All of them end before any is taken out.
                for failure in filter(None, await asyncio.gather(*adding, return_exceptions=True)):
                    raise failure
            yield
        except BaseException:
            added.seek(0)
            with suppress(RequestError):
                for line in added:
                    await store.delete(line.rstrip())
            raise


@asynccontextmanager
async def _empty_database(settings: Settings) -> AsyncIterator[tuple[AsyncConnection, Connection]]:
    """One transaction, with the driver's connection too."""
    async with changing_tables(settings.direct_url) as connection:
        await connection.execute(locks.exclusive(locks.Lock.MIGRATIONS))
        target = (await connection.get_raw_connection()).driver_connection
        assert target is not None
        await target.execute(catalog.FOR_COPYING)
        if await catalog.has_tables(target):
            raise StartupError(
                "The database is not empty, and nothing in it is overwritten. Restore to a "
                "new --data folder or a new database, before any other command runs there."
            )
        yield connection, target


async def restore(
    settings: Settings, archive: Archive, logs: Sequence[str], write_keys: Callable[[], None]
) -> Restored:
    """Until its last transaction commits, the database holds only the mark that commands refuse."""
    manifest = archive.manifest
    with catalog.database_failures("Nothing was restored."):
        async with _empty_database(settings) as (_, target):
            await target.execute(unfinished_restore.MARK)
        if settings.data is not None:
            (settings.data / unfinished_restore.MARK_FILE).unlink(missing_ok=True)
        async with _empty_database(settings) as (connection, target):
            await target.execute(unfinished_restore.UNMARK)
            await connection.run_sync(upgrade, manifest.revision)
            left_out = await _load(target, archive)
            applied = await connection.run_sync(upgrade)
            await _audit(Session.joining(connection), settings, archive)
            # The commit is outside, since one that seems to fail may have happened.
            async with _files_added(FileStore(settings), archive):
                # As late as can be, in case a server still adds to the log.
                lost = await apply_logs(
                    settings, connection, logs, manifest.withdrawal_log, manifest.created_at
                )
                write_keys()
    return Restored(applied, left_out, lost)
