"""What a log says of its neighbours, so that one archive can be restored twice.

A restored registry often keeps its log in a new place, which older archives do not name.
"""

from contextlib import suppress

from pydantic import AwareDatetime, BaseModel

from cohortgate.core.errors import RequestError
from cohortgate.domain.context import Context
from cohortgate.domain.withdrawal_log import head_name, log_at, own_log
from cohortgate.integrations.signed_store import SignedStore

RESTORED_FROM, CONTINUED_AT, GAP = "restored-from-", "continued-at-", "gap"


class Link(BaseModel):
    url: str


class Gap(BaseModel):
    """Acts before this time may be missing, since a restore then found no whole log."""

    before: AwareDatetime


async def write_link(context: Context, log: SignedStore, kind: str, url: str) -> None:
    await log.write(kind + context.keys.fingerprint(url)[:8].hex(), Link(url=url))


async def read_links(log: SignedStore, names: set[str], kind: str) -> list[str]:
    links = [await log.read(name, Link) for name in sorted(names) if name.startswith(kind)]
    return [link.url for link in links if link]


async def link_former_logs(context: Context) -> None:
    """A server does this, and not the restore, so that a drill leaves the real log alone."""
    if (own := own_log(context)) is None:
        return
    for url in await read_links(own, await own.names(), RESTORED_FROM):
        former = log_at(context, url)
        with suppress(RequestError):
            if await head_name(context) in await former.names():
                await write_link(context, former, CONTINUED_AT, own.url)
