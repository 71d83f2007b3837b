"""`cohortgate withdrawal-log`, and what `restore` shares with it."""

import asyncio
import sys
from pathlib import Path
from typing import Annotated

import typer

from cohortgate.cli.files import printable
from cohortgate.cli.options import Data, command_group
from cohortgate.cli.registry import open_registry, read_registry, run_read
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import RequestError, StartupError
from cohortgate.core.settings import Settings
from cohortgate.core.settings.storage import STORE_URL, WITHDRAWALS_FOLDER
from cohortgate.db.migrate import changing_tables
from cohortgate.domain.context import Context
from cohortgate.domain.withdrawal_log import catch_up, own_log
from cohortgate.ops.backup.catalog import database_failures
from cohortgate.ops.backup.lost_acts import LostActs, carry_on
from cohortgate.ops.backup.replaying import apply_logs

withdrawal_log = command_group("withdrawal-log", "Keep withdrawals and erasures across a restore.")

PLACE_HELP = "A withdrawal log: its folder, the data folder that holds it, or its URL."
_CONSEQUENCE = (
    "People who withdrew or were erased after the backup may be in this registry again. Before you "
    "serve it, find the log and run `cohortgate withdrawal-log apply PLACE`, or repeat those acts."
)


def log_url(place: str) -> str:
    if STORE_URL.match(place):
        return place.rstrip("/")
    folder = Path(place).resolve()
    try:
        for each in (folder / WITHDRAWALS_FOLDER, folder):
            if each.is_dir():
                return each.as_uri()
    except OSError as error:
        raise StartupError(f"Cannot read {printable(place)} ({error.strerror}).") from None
    # What was given may be a URL with a password in it.
    raise StartupError("The withdrawal log's place is neither a folder nor s3://bucket/prefix.")


def conclude(settings: Settings, lost: LostActs, *, is_restore: bool) -> str:
    """Carries the log on and warns of doubts. Gives what was applied, in a sentence."""
    warnings = [*lost.doubts, _CONSEQUENCE] if lost.doubts else []
    try:
        run_read(settings, lambda context: carry_on(context, lost, is_restore=is_restore))
    except RequestError:
        warnings.append(
            "This registry's withdrawal log cannot be written. Run `cohortgate doctor`."
        )
    for each in warnings:
        print(f"cohortgate: WARNING: {printable(each)}", file=sys.stderr)
    places = f" in {' and '.join(map(printable, lost.read))}" if lost.read else ""
    return f"Acts applied from the withdrawal log{places}: {len(lost.acts)}."


@withdrawal_log.command("apply")
def apply_log(
    places: Annotated[
        list[str] | None, typer.Argument(metavar="[PLACE]...", help=PLACE_HELP)
    ] = None,
    data: Data = None,
) -> None:
    """Apply the acts that the database lacks, from its own log and from each PLACE."""
    given = [log_url(place) for place in places or ()]

    async def apply(settings: Settings) -> LostActs:
        with database_failures("Run this again."):
            async with changing_tables(settings.direct_url) as connection:
                return await apply_logs(settings, connection, given)

    with open_registry(load_settings(data=data), create=False) as ready:
        lost = asyncio.run(apply(ready))
        print(conclude(ready, lost, is_restore=False))
    raise typer.Exit(1 if lost.doubts else 0)


@withdrawal_log.command("write")
def write_log(data: Data = None) -> None:
    """Write every act that the log lacks, as a running server does by itself."""

    async def write(context: Context) -> str:
        if (log := own_log(context)) is None:
            raise StartupError("Give --data DIR, or set COHORTGATE_WITHDRAWAL_LOG_URL.")
        await catch_up(context, compare_all=True)
        return f"The withdrawal log in {log} is up to date."

    print(read_registry(data, write))
