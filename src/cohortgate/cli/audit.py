"""`cohortgate audit`: checks that the trail is what was written."""

import json
from typing import Annotated

import typer

from cohortgate.audit.hashes import AuditKey, Checkpoint
from cohortgate.audit.sealing import last_seal, seal
from cohortgate.audit.verifying import Damage, Finding, Verdict, verify
from cohortgate.cli.options import AsJson, Data, command_group
from cohortgate.cli.registry import open_registry, read_registry, run_command, run_read
from cohortgate.core.environment import load_settings
from cohortgate.core.keys import Keys
from cohortgate.core.settings import MIN_SECRET_KEY_LENGTH, Settings
from cohortgate.domain.context import Context

audit = command_group("audit", "Check the audit trail.")

_SENTENCES = {
    Damage.CHANGED: "{} was changed.",
    Damage.REMOVED: "{} was removed.",
    Damage.INSERTED: "{} was inserted.",
    Damage.REORDERED: "{} was reordered: it is no longer at that position.",
    Damage.SEAL_CHANGED: "{} has a seal that was changed.",
    Damage.SEAL_REMOVED: "{} was taken out of the chain.",
    Damage.UNKNOWN_KEY: "{} was inserted or changed, or else written under another secret key. "
    "If the key has been replaced, give the old one in COHORTGATE_FORMER_SECRET_KEYS.",
    Damage.CUT_OFF: "{} was removed with all that followed: the trail ends before the checkpoint.",
    Damage.REWRITTEN: "{} does not match the checkpoint. The trail up to it was rewritten, or the "
    "checkpoint is mistyped or another registry's.",
    Damage.RESEALED: "{} no longer has the seal that a later entry saw. It or an earlier one was "
    "removed or reordered, and the rest was sealed again.",
}


def _sentence(finding: Finding) -> str:
    time = finding.occurred_at and finding.occurred_at.isoformat(timespec="seconds")
    known = ", ".join(str(each) for each in (finding.entry_id, time) if each)
    name = "An unsealed entry" if finding.position is None else f"Entry {finding.position}"
    return _SENTENCES[finding.damage].format(f"{name} ({known})" if known else name)


def _as_json(verdict: Verdict) -> str:
    findings = [
        {
            "damage": each.damage,
            "position": each.position,
            "entry_id": each.entry_id,
            "message": _sentence(each),
        }
        for each in verdict.findings
    ]
    shown = {
        "intact": not findings,
        "sealed": verdict.last.position,
        "unsealed": verdict.unsealed,
        "findings": findings,
    }
    return json.dumps(shown, default=str, indent=2)


def _former_keys(settings: Settings) -> list[AuditKey]:
    text = settings.former_secret_keys.get_secret_value() if settings.former_secret_keys else ""
    # A key can hold a comma itself.
    keys = {text, *(part.strip() for part in text.split(","))}
    return [AuditKey(Keys(key)) for key in keys if len(key) >= MIN_SECRET_KEY_LENGTH]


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
            parser=_checkpoint, metavar="CHECKPOINT", help="Check only what came after this one."
        ),
    ] = None,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Name the first entry that was changed, removed, inserted or reordered. Exits 0 if none."""
    if since and any(each.position <= since.position for each in checkpoints or ()):
        raise typer.BadParameter("It must be later than --since.", param_hint="--checkpoint")

    async def check(context: Context) -> Verdict:
        keys = [context.trail.key, *_former_keys(context.settings)]
        return await verify(context.db, keys, checkpoints or (), since)

    with open_registry(load_settings(data=data), create=False, any_key=True) as ready:
        verdict = run_read(ready, check)
    if as_json:
        print(_as_json(verdict))
    elif verdict.findings:
        print("The audit trail is not intact.", *map(_sentence, verdict.findings), sep="\n")
    else:
        after = f" after entry {since.position}" if since else ""
        print(
            f"The audit trail is intact{after}. "
            f"Sealed entries: {verdict.last.position}. Waiting for a seal: {verdict.unsealed}."
        )
        if not (checkpoints or since):
            print("Without --checkpoint, an end that was cut off cannot be found.")
    raise typer.Exit(1 if verdict.findings else 0)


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
    print("The registry now goes by this key. Keep the old one, to verify the trail up to here.")
