"""Finds the withdrawal logs of a registry, and in them the acts that its database lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from uuid import UUID

from cohortgate.core.errors import RequestError, StartupError
from cohortgate.domain import withdrawal_log as logs
from cohortgate.domain import withdrawal_log_links as links
from cohortgate.domain.context import Context
from cohortgate.domain.withdrawal_log import Act, Action
from cohortgate.integrations.signed_store import SignedStore


@dataclass(slots=True)
class LostActs:
    acts: dict[UUID, Act] = field(default_factory=dict)
    read: list[SignedStore] = field(default_factory=list)
    """The logs that are this registry's."""
    doubts: list[str] = field(default_factory=list)
    """Why there may be more acts than these."""


async def _read_acts(log: SignedStore, ids: set[UUID], lost: LostActs) -> None:
    lost.acts |= {x.id: x for x in await logs.read_acts(log, ids) if x.action in list(Action)}
    if unusable := sum(id not in lost.acts for id in ids):
        lost.doubts.append(
            f"Files in {log} that are damaged, forged, or from another key or a later release: "
            f"{unusable}. If the key was replaced, give the other in COHORTGATE_FORMER_SECRET_KEYS."
        )


async def _read_log(
    log: SignedStore, head_name: str, known: set[UUID], since: datetime | None, lost: LostActs
) -> list[str]:
    """Gives the places where it is continued."""
    # In this order, since a server may be adding to the log.
    head = await log.read(head_name, logs.Head)
    names = await log.names()
    ids = logs.act_ids(names)
    await _read_acts(log, ids - known - lost.acts.keys(), lost)
    if head is not None:
        lost.read.append(log)
        if len(ids) < head.files:
            lost.doubts.append(f"Files that are missing from {log}: {head.files - len(ids)}.")
    if since and (gap := await log.read(links.GAP, links.Gap)) and since < gap.before:
        lost.doubts.append(f"The log in {log} was begun by a restore that found no whole one.")
    return await links.read_links(log, names, links.CONTINUED_AT)


async def find_lost_acts(
    context: Context, given: Sequence[str], named: str | None = None, since: datetime | None = None
) -> LostActs:
    """Looks in the places that the operator gives, that an archive names, and of the settings.

    `since` is the archive's time.
    """
    lost, continued = LostActs(), list[str]()
    places = list(dict.fromkeys(filter(None, [*given, named, context.settings.withdrawal_log])))
    # Read first, so that a failure of the database cannot pass for a log's.
    head_name, known = await logs.head_name(context), await logs.known_ids(context)
    for url in places:
        log = logs.log_at(context, url)
        try:
            continued += await _read_log(log, head_name, known, since, lost)
        except RequestError:
            lost.doubts.append(f"The withdrawal log in {log} cannot be read.")
        if url in given and log not in lost.read:
            raise StartupError(
                f"{log} holds no withdrawal log that can be read and is this registry's. Check the "
                "place, and give any key that the registry got later in "
                "COHORTGATE_FORMER_SECRET_KEYS. If only 0.1.0 has served that registry, first run "
                "`cohortgate withdrawal-log write` on it."
            )
        places += [each for each in dict.fromkeys(continued) if each not in places]
    found = {log.url for log in lost.read}
    if not found:
        tried = " or ".join(str(logs.log_at(context, url)) for url in places)
        lost.doubts.append(f"No withdrawal log was found{f' in {tried}' if tried else ''}.")
    # A log that the operator gives can be one of these, which has been moved.
    for url in () if given else sorted(set(continued) - found):
        lost.doubts.append(f"The log was continued in {logs.log_at(context, url)}, which has none.")
    return lost


async def carry_on(context: Context, lost: LostActs, *, is_restore: bool) -> None:
    """Once the acts are committed, makes the registry's own log hold them too."""
    if (own := logs.own_log(context)) is None:
        return
    others = [log.url for log in lost.read if log.url != own.url]
    if is_restore and lost.doubts:
        await own.write(links.GAP, links.Gap(before=datetime.now(UTC)))
    elif others and not lost.doubts:
        await own.delete(links.GAP)
    for url in others:
        await links.write_link(context, own, links.RESTORED_FROM, url)
    await logs.catch_up(context, compare_all=True)
