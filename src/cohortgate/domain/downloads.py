"""Short-lived links. A link carries no right: it names a sign-in, whose rights are read at use."""

from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

import orjson
from cryptography.fernet import InvalidToken

from cohortgate.access.principal import principal_of_sign_in
from cohortgate.domain.context import Context

DOWNLOADS_PATH = "/downloads"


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


Opener = Callable[[Context, Any], Awaitable[File]]
"""From a link's arguments to its file. It checks the rule, and audits the read."""


def download_link(context: Context, kind: str, filename: str, arguments: object) -> Download:
    expires_at = datetime.now(UTC) + timedelta(seconds=context.settings.download_link_seconds)
    claims = {
        "download": kind,
        "arguments": arguments,
        "sign_in": context.principal.sign_in_id,
        "expires_at": expires_at,
    }
    # Encrypted, since proxies log addresses and the arguments can hold a name.
    token = context.keys.encrypt(orjson.dumps(claims, default=str)).decode()
    return Download(context.settings.link(f"{DOWNLOADS_PATH}/{token}"), filename, expires_at)


async def follow_link(context: Context, token: str) -> tuple[str, Any] | None:
    """Makes the link's owner the caller, and gives its kind and arguments if it still works."""
    try:
        claims = orjson.loads(context.keys.decrypt(token.encode()))
        kind, expires_at = claims["download"], datetime.fromisoformat(claims["expires_at"])
    except (InvalidToken, ValueError, KeyError, TypeError):
        return None
    if expires_at <= datetime.now(UTC):
        return None
    context.principal = await principal_of_sign_in(context.db, UUID(claims["sign_in"]))
    return (kind, claims["arguments"]) if context.principal.id else None
