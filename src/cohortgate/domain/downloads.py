"""Short-lived links. A link carries no right: it names a caller, whose rights are read at use."""

from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, Self

import orjson
from cryptography.fernet import InvalidToken
from pydantic import TypeAdapter

from cohortgate.access.grant import Grant
from cohortgate.access.principal import Credential, principal_of, reload_principal
from cohortgate.access.rule import Rule
from cohortgate.db.pagination import Listing, Position, Window, fetch_pages
from cohortgate.db.rows import AnyRow
from cohortgate.domain import guard
from cohortgate.domain.context import Context

DOWNLOADS_PATH = "/downloads"
CSV, PDF = "text/csv; charset=utf-8", "application/pdf"

_CREDENTIAL: TypeAdapter[Any] = TypeAdapter(Credential)


@dataclass(frozen=True, slots=True)
class Download:
    url: str
    filename: str
    expires_at: datetime


@dataclass(frozen=True, slots=True)
class File:
    name: str
    mime_type: str
    chunks: AsyncIterator[bytes]
    size: int | None = None

    @classmethod
    def whole(cls, name: str, mime_type: str, content: bytes) -> Self:
        async def chunks() -> AsyncIterator[bytes]:
            yield content

        return cls(name, mime_type, chunks(), len(content))


@dataclass(frozen=True, slots=True)
class DownloadHandler:
    kind: str
    rule: Rule
    open: Callable[[Context, Grant, Any], Awaitable[File]]
    """From a link's arguments to its file. It filters by the grant, and audits the read."""
    is_export: bool = False
    """Whether it reads the database while it is sent. A caller may run few of those at once."""


@dataclass(frozen=True, slots=True)
class Link:
    kind: str
    arguments: Any


def download_handler(
    kind: str, rule: Rule, *, is_export: bool = False
) -> Callable[[Any], DownloadHandler]:
    return partial(DownloadHandler, kind, rule, is_export=is_export)


def download_link(
    context: Context, handler: DownloadHandler, filename: str, arguments: object
) -> Download:
    expires_at = datetime.now(UTC) + timedelta(seconds=context.settings.download_link_seconds)
    claims = {
        "download": handler.kind,
        "arguments": arguments,
        "credential": _CREDENTIAL.dump_python(context.principal.credential, mode="json"),
        "expires_at": expires_at,
    }
    # Encrypted, since proxies log URLs and the arguments can hold a name.
    token = context.keys.encrypt(orjson.dumps(claims, default=str)).decode()
    return Download(context.settings.link(f"{DOWNLOADS_PATH}/{token}"), filename, expires_at)


async def read_link(context: Context, token: str) -> Link | None:
    """Makes the link's owner the caller, unless it has expired. None, if it is not ours."""
    try:
        claims = orjson.loads(context.keys.decrypt(token.encode()))
        link = Link(claims["download"], claims["arguments"])
        expires_at = datetime.fromisoformat(claims["expires_at"])
    except (InvalidToken, ValueError, KeyError, TypeError):
        return None
    if expires_at > datetime.now(UTC):
        credential = _CREDENTIAL.validate_python(claims["credential"])
        context.principal = await principal_of(context.db, credential)
    return link


async def iter_pages(
    context: Context, rule: Rule, listing_for: Callable[[Grant], Awaitable[Listing]], size: int
) -> AsyncIterator[Sequence[AnyRow]]:
    """Between pages a slow reader holds no connection, and keeps no right that they have lost."""
    after: Position | None = None
    while True:
        listing = await listing_for(guard.check(context, rule))
        page = (await fetch_pages(context.db, listing, Window(size, after=after), ()))[None]
        yield page.rows
        if not page.has_next:
            return
        after = listing.position_of(page.rows[-1])
        context.principal = await reload_principal(context.db, context.principal)
