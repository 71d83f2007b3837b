"""Marks the place of a restore while its archive is still being read, which can take long."""

import asyncio
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from cohortgate.core.errors import StartupError
from cohortgate.core.settings import Settings
from cohortgate.db.checks import probe_connection
from cohortgate.db.embedded import has_cluster
from cohortgate.db.unfinished_restore import IS_MARKED, MARK, MARK_FILE, UNMARK
from cohortgate.integrations.files import fsync
from cohortgate.ops.backup.catalog import has_tables


async def _set_mark(settings: Settings, wanted: bool) -> bool:
    """Says whether that was a change."""
    async with probe_connection(settings.direct_url, "the database", settings) as connection:
        if await has_tables(connection) or await connection.fetchval(IS_MARKED) == wanted:
            return False
        await connection.execute(MARK if wanted else UNMARK)
    return True


def _mark_folder(data: Path, undo: ExitStack) -> None:
    if not data.exists():
        data.mkdir(mode=0o700, parents=True)
        undo.callback(data.rmdir)
    (data / MARK_FILE).touch(exist_ok=False)
    undo.callback((data / MARK_FILE).unlink)
    fsync(data)


@contextmanager
def marked_unless_refused(settings: Settings) -> Iterator[None]:
    """A refusal leaves the place as it was. A place that cannot be marked is reported later."""
    undo = ExitStack()
    with suppress(StartupError, OSError):
        if settings.database_url is not None:
            if asyncio.run(_set_mark(settings, True)):
                undo.callback(lambda: asyncio.run(_set_mark(settings, False)))
        elif settings.data is not None and not has_cluster(settings.data):
            _mark_folder(settings.data, undo)
    try:
        yield
    except StartupError:
        with suppress(StartupError, OSError):
            undo.close()
        raise
