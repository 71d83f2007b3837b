"""`cohortgate audit`: checks that the trail, and the data that it covers, are what was written."""

from typing import Annotated
from uuid import UUID

import typer

from cohortgate.audit import baseline
from cohortgate.audit.comparing import ACCEPT
from cohortgate.audit.hashes import AuditKey, Checkpoint
from cohortgate.audit.sealing import last_seal, seal
from cohortgate.audit.verifying import Verdict, verify
from cohortgate.cli import audit_report
from cohortgate.cli.options import AsJson, Data, command_group
from cohortgate.cli.registry import (
    ensure_baseline,
    open_registry,
    read_registry,
    run_command,
    run_read,
)
from cohortgate.core.environment import load_settings
from cohortgate.core.errors import StartupError
from cohortgate.core.keys import Keys
from cohortgate.domain.context import Context

audit = command_group("audit", "Check the audit trail, and the data that it covers.")


def _checkpoint(text: str) -> Checkpoint:
    try:
        return Checkpoint.parse(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


@audit.command("verify")
def verify_trail(
    checkpoints: Annotated[
        list[Checkpoint] | None,
        typer.Option(
            "--checkpoint",
            parser=_checkpoint,
            metavar="CHECKPOINT",
            help="An earlier checkpoint that the trail must still hold. It can be repeated.",
        ),
    ] = None,
    since: Annotated[
        Checkpoint | None,
        typer.Option(
            parser=_checkpoint, metavar="CHECKPOINT", help="Take the entries up to it as sound."
        ),
    ] = None,
    trail_only: Annotated[
        bool, typer.Option("--trail-only", help="Check the entries, and not the data.")
    ] = False,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Name altered entries, answers, consents, signed texts and privileges. Exits 0 if none."""
    if since and any(each.position <= since.position for each in checkpoints or ()):
        raise typer.BadParameter("It must be later than --since.", param_hint="--checkpoint")

    async def check(context: Context) -> Verdict:
        keys = [context.trail.key, *(AuditKey(Keys(x)) for x in context.settings.former_keys)]
        return await verify(context.db, keys, checkpoints or (), since, trail_only=trail_only)

    with open_registry(load_settings(data=data), create=False, any_key=True) as ready:
        verdict = run_read(ready, check)
    if as_json:
        print(audit_report.as_json(verdict))
    else:
        print(*audit_report.as_lines(verdict, since), sep="\n")
        if verdict.is_intact and not (checkpoints or since):
            print("Without --checkpoint, an end that was cut off cannot be found.")
    raise typer.Exit(0 if verdict.is_intact else 1)


@audit.command()
def accept(
    ids: Annotated[
        list[UUID] | None,
        typer.Argument(help="The responses, consents, users and so on that `verify` names."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="All that `verify` finds.")] = False,
    data: Data = None,
) -> None:
    """Put changes that were made in SQL on record, so that `verify` passes again."""
    if bool(ids) == everything:
        raise typer.BadParameter("Give either ids or --all.")
    named = {str(each) for each in ids} if ids else None
    with open_registry(load_settings(data=data), create=False) as ready:
        found = run_read(ready, lambda context: baseline.damaged(context.db, named))
        found_ids = {each.object.partition(":")[2] for each in found}
        if sound := (named or set()) - found_ids:
            raise StartupError(
                f"No change is found in {', '.join(sorted(sound))}, so nothing was accepted. "
                "Give the last id of a line that `cohortgate audit verify` prints."
            )

        async def record(context: Context) -> None:
            baseline.accept(context.db, found)
            context.audit(ACCEPT, *found_ids)

        if found:
            run_command(ready, record)
    lines = [audit_report.row_sentence(x) for each in found for x in each.mismatches()]
    print(*lines, f"Changes accepted: {len(lines)}.", sep="\n")


async def _sealed(context: Context) -> Checkpoint:
    await seal(context.db, context.trail.key)
    return await last_seal(context.db)


@audit.command()
def checkpoint(data: Data = None) -> None:
    """Print a value to keep elsewhere, and nothing else. It fixes the trail as it is now."""
    print(read_registry(data, _sealed))


@audit.command("adopt-key")
def adopt_key(data: Data = None) -> None:
    """Make the secret key that is now set the registry's. Stop every server first."""

    async def record(context: Context) -> None:
        context.audit("secret_key.adopt")

    with open_registry(load_settings(data=data), create=False, any_key=True) as ready:
        run_command(ready, record)
        run_read(ready, _sealed)
        ensure_baseline(ready)
    print("The registry now goes by this key. Keep the old one, to verify the trail up to here.")
