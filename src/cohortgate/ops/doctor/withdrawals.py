"""Checks that the withdrawal log and the database hold the same acts. It writes nothing."""

import os
from collections.abc import AsyncIterator, Iterator
from pathlib import Path

from cohortgate.core.errors import RequestError
from cohortgate.core.settings import Settings
from cohortgate.domain import withdrawal_log as logs
from cohortgate.domain.context import Context
from cohortgate.domain.withdrawal_log_links import GAP, Gap
from cohortgate.integrations.disks import existing_part, is_full
from cohortgate.integrations.signed_store import SignedStore
from cohortgate.ops.doctor.findings import Finding, failure, ok, warning

_ELSEWHERE = "Set COHORTGATE_WITHDRAWAL_LOG_URL to a bucket, or to a folder on another disk."
NO_PLACE = warning(
    "The withdrawal log has no place, so a restore brings back people who have withdrawn.",
    _ELSEWHERE,
)


def _check_folder(folder: Path, settings: Settings, is_embedded: bool) -> Iterator[Finding]:
    nearest = existing_part(folder)
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)) or is_full(
        folder, settings
    ):
        advice = "Check the folder's owner and permissions, and the space on its disk."
        yield failure(f"The withdrawal log in {folder} cannot be written.", advice)
    elif is_embedded and settings.data and nearest.stat().st_dev == settings.data.stat().st_dev:
        yield warning("The withdrawal log would be lost with the database's disk.", _ELSEWHERE)


async def _compare(context: Context, log: SignedStore) -> list[Finding]:
    # In this order, since an act is in the database before it is in the log.
    listed, known = logs.act_ids(await log.names()), await logs.known_ids(context)
    sound, found = {act.id for act in await logs.read_acts(log, listed)}, []
    if lost := sound - known:
        message = f"Acts in {log} that the database lacks, as after a restore: {len(lost)}."
        found.append(failure(message, "Run `cohortgate withdrawal-log apply`."))
    if unsound := listed - sound:
        found.append(
            warning(
                f"Files in {log} that are damaged, forged or from another key: {len(unsound)}, "
                f"such as {min(unsound)}.",
                "Give a replaced key in COHORTGATE_FORMER_SECRET_KEYS. Delete a damaged file, and "
                "run `cohortgate withdrawal-log write`.",
            )
        )
    if unwritten := await logs.acts_by_id(context, known - listed):
        message = f"Acts that are not yet in {log}: {len(unwritten)}."
        found.append(warning(message, "Run `cohortgate withdrawal-log write`."))
    if gap := await log.read(GAP, Gap):
        found.append(
            warning(
                f"The restore of {gap.before:%Y-%m-%d} found no whole log, so people who withdrew "
                "or were erased before it may be back.",
                "Run `cohortgate withdrawal-log apply PLACE` with the old log. If that is lost, "
                f"repeat those acts, and delete `{GAP}` in {log} once no earlier archive is kept.",
            )
        )
    return found or [ok(f"The log in {log} holds every act of the database ({len(sound)}).")]


async def check_withdrawal_log(context: Context, is_embedded: bool) -> AsyncIterator[Finding]:
    if (log := logs.own_log(context)) is None:
        yield NO_PLACE
        return
    for finding in _check_folder(log.folder, context.settings, is_embedded) if log.folder else ():
        yield finding
    try:
        findings = await _compare(context, log)
    except RequestError:
        advice = "Check its place, and that this user may list and read it."
        findings = [failure(f"The withdrawal log in {log} cannot be read.", advice)]
    for finding in findings:
        yield finding
