"""Opens a registry for a command: its data folder, its key and its database."""

import asyncio
import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from pydantic import SecretStr

from cohortgate.access.second_factor import second_factor_roles
from cohortgate.audit.baseline import lacks_baseline, take_baseline
from cohortgate.audit.hashes import AuditKey
from cohortgate.audit.sealing import begin_chain, is_sealed_with, seal
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import RequestError, StartupError
from cohortgate.core.keys import Keys
from cohortgate.core.settings import Settings, revealed
from cohortgate.core.settings.key_file import SECRET_KEY_FILE, required_key
from cohortgate.db.checks import check_database, check_no_unfinished_restore
from cohortgate.db.embedded import embedded_database, has_cluster
from cohortgate.db.migrate import changing_tables, migrate
from cohortgate.db.session import Session
from cohortgate.db.unfinished_restore import MARK_FILE, REFUSAL
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.domain.operator import operator_context

Result = TypeVar("Result")
Step = Callable[[Context], Awaitable[Result]]


def read_or_create(path: Path, first_content: str) -> str:
    """The content of a private file. Of processes that race to make it, one wins for all."""
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
                draft.write(first_content)
                draft.flush()
                os.fsync(draft.fileno())
                with suppress(FileExistsError):
                    os.link(draft.name, path)
        return path.read_text(errors="replace")
    except OSError as error:
        raise StartupError(
            f"Cannot use {path} ({error.strerror}). Check its owner and permissions."
        ) from None


def _secret_key(settings: Settings, *, create: bool) -> SecretStr:
    if create and settings.secret_key is None and settings.data is not None:
        read_or_create(settings.data / SECRET_KEY_FILE, secrets.token_urlsafe(48) + "\n")
    return required_key(settings)


def _exit(number: int, _frame: object) -> None:
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        raise SystemExit(128 + number) from None
    # Between two steps, since an extension module may not survive an exception in its callback.
    loop.call_soon_threadsafe(sys.exit, 128 + number)


@contextmanager
def database_of(
    settings: Settings, *, create: bool, to_restore: bool = False
) -> Iterator[Settings]:
    """Gives the settings with a running database filled in."""
    if settings.data is None and settings.database_url is None:
        raise StartupError("Give --data DIR, or set COHORTGATE_DATABASE_URL.")
    # By default these end the process at once, and the embedded server would stay behind.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _exit)
    with ExitStack() as stack:
        if (data := settings.data) is not None:
            if not to_restore and os.path.lexists(data / MARK_FILE):
                raise StartupError(REFUSAL)
            if not (create or settings.database_url or has_cluster(data)):
                raise StartupError(f"There is no registry in {data}. Check --data.")
            try:
                if create:
                    data.mkdir(mode=0o700, parents=True, exist_ok=True)
                if settings.database_url is None:
                    url = SecretStr(stack.enter_context(embedded_database(data)))
                    settings = settings.model_copy(update={"database_url": url})
            except OSError as error:
                raise StartupError(
                    f"Cannot use {data} as the data folder ({error.strerror}). Choose another."
                ) from None
        asyncio.run(check_database(settings))
        if not to_restore:
            asyncio.run(check_no_unfinished_restore(settings))
        yield settings


@contextmanager
def open_registry(
    settings: Settings, *, create: bool = True, any_key: bool = False
) -> Iterator[Settings]:
    """Gives the settings with a secret key and a running, migrated database filled in.

    The key must be the registry's, and what the command has written is sealed at its end.
    With `any_key`, neither is so.
    """
    # `Settings` does not know the roles, and a misspelt one would require nothing.
    second_factor_roles(settings.second_factor_roles)
    with database_of(settings, create=create) as running:
        complete = running.model_copy(update={"secret_key": _secret_key(running, create=create)})
        asyncio.run(migrate(complete.direct_url, create=create))
        ensure_baseline(complete)
        if create:
            run_read(complete, lambda context: begin_chain(context.db, context.trail.key))
        if not any_key:
            run_read(complete, _check_key)
        yield complete
        if not any_key:
            seal_trail(complete)


def ensure_baseline(settings: Settings) -> bool:
    """For data from before there were digests. False if that lacks the registry's key."""

    async def take() -> bool | None:
        # With no time limit, as for the migrations.
        async with changing_tables(settings.direct_url) as connection:
            if not await lacks_baseline(db := Session.joining(connection)):
                return None
            key = settings.secret_key and AuditKey(Keys(revealed(settings.secret_key)))
            if not key or await is_sealed_with(db, key) is False:
                return False
            await take_baseline(db, key)
        return True

    if is_taken := asyncio.run(take()):
        seal_trail(settings)
    return is_taken is not False


def seal_trail(settings: Settings) -> None:
    # The command has succeeded regardless, and the next process seals instead.
    with suppress(RequestError):
        run_read(settings, lambda context: seal(context.db, context.trail.key))


async def _check_key(context: Context) -> None:
    """Entries under a key that is then thrown away could never be verified."""
    if await is_sealed_with(context.db, context.trail.key) is False:
        raise StartupError(
            "The secret key is not this registry's. Put back its secret.key or "
            "COHORTGATE_SECRET_KEY. To replace it on purpose, run `cohortgate audit adopt-key`."
        )


def run_read(settings: Settings, read: Step[Result]) -> Result:
    async def run() -> Result:
        async with operator_context(settings) as context:
            return await read(context)

    return asyncio.run(run())


def run_command(settings: Settings, command: Step[Result]) -> Result:
    """Runs it as the operator, in one audited transaction."""

    async def run(context: Context) -> Result:
        async with guard.transaction(context):
            return await command(context)

    return run_read(settings, run)


def read_registry(data: Path | None, read: Step[Result]) -> Result:
    """`run_read`, for a command that needs the registry for nothing else."""
    with open_registry(load_settings(data=data), create=False) as ready:
        return run_read(ready, read)


def change_registry(data: Path | None, command: Step[Result]) -> Result:
    with open_registry(load_settings(data=data), create=False) as ready:
        return run_command(ready, command)
