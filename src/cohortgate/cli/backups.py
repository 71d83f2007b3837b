"""`cohortgate backup` and `cohortgate restore`."""

import asyncio
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Annotated

import typer
from pydantic import SecretStr

from cohortgate.cli.files import atomic_write, printable
from cohortgate.cli.options import Data
from cohortgate.cli.registry import database_of, read_or_create, run_read, seal_trail
from cohortgate.cli.withdrawal_log import PLACE_HELP, conclude, log_url
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import RequestError, StartupError
from cohortgate.core.settings import Settings, revealed
from cohortgate.core.settings.key_file import SECRET_KEY_FILE, present_key, required_key
from cohortgate.db.revisions import pending_after
from cohortgate.domain.withdrawal_log import catch_up
from cohortgate.ops.backup import restoring, saving
from cohortgate.ops.backup.archive import Archive
from cohortgate.ops.backup.manifest import KEY_FILES, Manifest, damaged
from cohortgate.ops.backup.marking import marked_unless_refused

_PIPE = Path("-")
_SET_THE_KEY = "Set COHORTGATE_SECRET_KEY to the value that it had at the backup."


def _contents(manifest: Manifest) -> str:
    rows = sum(table.rows for table in manifest.tables.values())
    return (
        f"the registry as of {manifest.created_at:%Y-%m-%d %H:%M:%S} UTC. "
        f"Rows: {rows}. Files: {manifest.files}."
    )


def _warn(text: str) -> None:
    print(f"cohortgate: {printable(text)}", file=sys.stderr)


def _skip_missing_file(name: str) -> None:
    _warn(f"The file {name} is missing from the store, and so from the archive.")


def _key_files(settings: Settings) -> dict[str, bytes]:
    """A key from the environment stays out. So does a key file that it overrides."""
    found = {}
    for path in (settings.data / name for name in KEY_FILES) if settings.data else ():
        with suppress(FileNotFoundError):
            found[path.name] = path.read_bytes()
    if found.get(SECRET_KEY_FILE, b"").strip() != revealed(settings.secret_key).encode():
        found.pop(SECRET_KEY_FILE, None)
    return found


@contextmanager
def _destination(file: Path, *, overwrite: bool) -> Iterator[IO[bytes]]:
    def check_free() -> None:
        if os.path.lexists(file) and not overwrite:
            raise StartupError(f"{file} exists. Name another file, or add --overwrite.")

    if file != _PIPE:
        check_free()
        with atomic_write(file) as output:
            yield output
            check_free()
    elif sys.stdout.isatty():
        raise StartupError("An archive cannot be shown. Pipe it to a program, or name a file.")
    else:
        # Unbuffered output may take only a part of what it is given.
        with suppress(BrokenPipeError), open(sys.stdout.fileno(), "wb", closefd=False) as output:
            yield output
            return
        raise StartupError("Cannot write the archive (Broken pipe).")


def backup(
    file: Annotated[Path, typer.Argument(help="The archive to write, or - for standard output.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    skip_missing_files: Annotated[
        bool, typer.Option("--skip-missing-files", help="Go on if the file store has lost some.")
    ] = False,
    data: Data = None,
) -> None:
    """Write the database, the uploaded files and the data folder's keys to one archive."""
    settings = load_settings(data=data)
    with (
        _destination(file, overwrite=overwrite) as output,
        database_of(settings, create=False) as running,
    ):
        ready = running.model_copy(update={"secret_key": required_key(running)})
        keys = _key_files(ready)
        on_missing = _skip_missing_file if skip_missing_files else saving.refuse_missing_file
        manifest = run_read(ready, lambda context: saving.save(context, output, keys, on_missing))
        seal_trail(ready)
        # On another machine than the servers', this would begin a log that nobody continues.
        if settings.database_url is None and not pending_after(manifest.revision):
            with suppress(RequestError):
                run_read(ready, catch_up)
    lack = "" if SECRET_KEY_FILE in keys else " It lacks COHORTGATE_SECRET_KEY, so keep that too."
    print(f"Saved {_contents(manifest)}{lack}", file=sys.stderr if file == _PIPE else sys.stdout)


@contextmanager
def _source(file: Path) -> Iterator[IO[bytes]]:
    """An archive is read twice, so a pipe is first copied to a private file with no name."""
    with ExitStack() as stack:
        try:
            source = sys.stdin.buffer if file == _PIPE else stack.enter_context(file.open("rb"))
            if source.isatty():
                raise StartupError("Pipe the archive in, or name its file.")
            if not source.seekable():
                shutil.copyfileobj(source, copy := stack.enter_context(tempfile.TemporaryFile()))
                source = copy
        except OSError as error:
            raise StartupError(f"Cannot read {file} ({error.strerror}).") from None
        yield source


def _matching_key(settings: Settings, archive: Archive) -> SecretStr | None:
    """The key that the restored registry would run under. None if there is none yet."""
    inside = archive.key_files().get(SECRET_KEY_FILE, "").strip()
    if inside and not archive.is_signed_with(inside):
        raise damaged("its manifest is not the one that was signed")
    if (given := present_key(settings)) is None:
        return SecretStr(inside) if inside else None
    if archive.is_signed_with(given.get_secret_value()):
        return given
    if settings.secret_key is None:
        raise StartupError(
            f"{settings.data} holds another registry's key, and nothing in it is overwritten. "
            "Restore to a new --data folder."
        )
    advice = "Unset it, to use the archive's own." if inside else _SET_THE_KEY
    raise StartupError(f"COHORTGATE_SECRET_KEY is not the key of the archive's registry. {advice}")


def _write_keys(settings: Settings, archive: Archive) -> None:
    if settings.data is None:
        return
    for name, content in archive.key_files().items():
        # Whoever gives the key by the environment wants it off the disk.
        if name != SECRET_KEY_FILE or settings.secret_key is None:
            read_or_create(settings.data / name, content)


def _check_destination(settings: Settings, archive: Archive) -> None:
    if settings.data is not None or settings.database_url is None:
        return
    if settings.secret_key is None:
        raise StartupError(
            "Give --data DIR for the archive's key. Or set COHORTGATE_SECRET_KEY to what "
            f"`unzip -p FILE keys/{SECRET_KEY_FILE}` prints."
        )
    if settings.files_url is None and archive.manifest.files:
        raise StartupError("The archive holds files. Set COHORTGATE_FILES_URL, or give --data DIR.")


def restore(
    file: Annotated[Path, typer.Argument(help="The archive, or - for standard input.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check the archive. Needs no database.")
    ] = False,
    withdrawal_log: Annotated[
        list[str] | None,
        typer.Option(metavar="PLACE", help=f"{PLACE_HELP} For one that the archive does not name."),
    ] = None,
    data: Data = None,
) -> None:
    """Check an archive, and fill a new data folder or an empty database from it."""
    settings, logs = load_settings(data=data), [log_url(each) for each in withdrawal_log or ()]
    with ExitStack() as stack:
        with nullcontext() if dry_run else marked_unless_refused(settings):
            archive = Archive(stack.enter_context(_source(file)))
            key, manifest = _matching_key(settings, archive), archive.manifest
            if manifest.missing_files:
                _warn(f"Files that the store had lost before the backup: {manifest.missing_files}.")
            if dry_run:
                lack = "" if key else " Restoring it needs COHORTGATE_SECRET_KEY, which is not set."
                print(f"The archive is intact, and holds {_contents(manifest)}{lack}")
                return
            if key is None:
                raise StartupError(f"The archive holds no key. {_SET_THE_KEY}")
            _check_destination(settings, archive)
        with database_of(settings, create=True, to_restore=True) as running:
            ready = running.model_copy(update={"secret_key": key})
            done = asyncio.run(
                restoring.restore(ready, archive, logs, lambda: _write_keys(settings, archive))
            )
            seal_trail(ready)
            replayed = conclude(ready, done.lost, is_restore=True)
    for table in done.left_out:
        _warn(f"The table {table} is not cohortgate's, and stays in the archive.")
    applied = f" Applied {', '.join(done.applied)}." if done.applied else ""
    print(f"Restored {_contents(manifest)}{applied}")
    if done.lost.acts:
        print(replayed)
