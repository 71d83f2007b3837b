"""Creates, changes and disables clients."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import urlsplit
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import TOKEN_SCOPES
from cohortgate.core.errors import Problems, UserErrorCode, not_found
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import ClientRow
from cohortgate.db.tables import CLOCK, client_tokens, clients
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import choose_site
from cohortgate.domain.directory.links import MAX_PART, partner_system
from cohortgate.domain.inputs import OMITTED, Omitted, clean_line
from cohortgate.domain.loaders import row_loader

ClientId = Annotated[UUID, "The client's id, which is also its OAuth `client_id`."]

clients_by_id = row_loader(sa.select(clients), clients.c.id, ClientRow)


@dataclass(frozen=True, kw_only=True)
class ClientInput:
    """A new partner service."""

    name: Annotated[str, "Its name, as patients are shown it."]
    system: Annotated[str, "The URI of its patients' identifiers. It cannot be changed."]
    scopes: Annotated[Sequence[str], "Any of `consent:read` and `consent:write`."]
    site_id: Annotated[
        UUID | None, "Where its new patients are enrolled. By default, at the default site."
    ] = None


@dataclass(frozen=True, slots=True)
class ClientWithSecret:
    client: ClientRow
    secret: str


def secret_sha256(secret: str) -> bytes:
    """A secret is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def list_clients(_context: Context) -> Listing:
    return Listing(sa.select(clients), order=(clients.c.created_at, clients.c.id))


async def find_client(context: Context, *, id: ClientId) -> ClientRow | None:
    return (await clients_by_id(context, [id])).get(id)


def _clean_scopes(problems: Problems, scopes: Sequence[str]) -> list[str]:
    if not scopes:
        problems.add(UserErrorCode.REQUIRED, f"Give any of {', '.join(TOKEN_SCOPES)}.")
    for index, scope in enumerate(scopes):
        if scope not in TOKEN_SCOPES:
            message = f"The scopes are {', '.join(TOKEN_SCOPES)}."
            problems.at(index).add(UserErrorCode.INVALID, message)
    return sorted(set(scopes))


def _clean_system(problems: Problems, text: str) -> str:
    system = partner_system(clean_line(problems, text, MAX_PART))
    try:
        parts = urlsplit(system)
        is_uri = parts.scheme and (parts.netloc or parts.path)
    except ValueError:
        is_uri = ""
    if text.strip() and (not is_uri or "|" in system or len(system.split()) > 1):
        problems.add(UserErrorCode.INVALID, "Give a URI, such as https://clinic.example.org/mrn.")
    return system


async def create_client(
    context: Context, *, input: Annotated[ClientInput, "The client."]
) -> ClientWithSecret:
    problems, secret = Problems().at("input"), secrets.token_hex(32)
    new = clients.insert().values(
        name=clean_line(problems.at("name"), input.name),
        system=_clean_system(problems.at("system"), input.system),
        scopes=_clean_scopes(problems.at("scopes"), input.scopes),
        institution_id=input.site_id,
        secret_sha256=secret_sha256(secret),
    )
    if input.site_id is not None:
        await choose_site(context, problems.at("site_id"), input.site_id)
    problems.raise_any()
    client = await context.db.one(new.returning(clients), ClientRow)
    context.audit("client.create", client.id)
    return ClientWithSecret(client, secret)


async def _change(
    context: Context, id: UUID, action: str, *, ends_tokens: bool, **changes: object
) -> ClientRow:
    update = clients.update().where(clients.c.id == id).values(id=id, **changes)
    if (client := await context.db.first(update.returning(clients), ClientRow)) is None:
        raise not_found("client", "id")
    if ends_tokens:
        await context.db.run(client_tokens.delete().where(client_tokens.c.client_id == id))
    context.audit(f"client.{action}", id)
    return client


async def update_client(
    context: Context,
    *,
    id: ClientId,
    name: Annotated[str | None, "Its new name."] = None,
    scopes: Annotated[Sequence[str] | None, "Its new scopes. Its tokens lose the others."] = None,
    site_id: Annotated[UUID | Omitted | None, "Where its new patients are enrolled."] = OMITTED,
) -> ClientRow:
    problems = Problems()
    changes: dict[str, Any] = {}
    if name is not None:
        changes["name"] = clean_line(problems.at("name"), name)
    if scopes is not None:
        changes["scopes"] = _clean_scopes(problems.at("scopes"), scopes)
    if site_id is not OMITTED:
        if site_id is not None:
            await choose_site(context, problems.at("site_id"), site_id)
        changes["institution_id"] = site_id
    problems.raise_any()
    return await _change(context, id, "update", ends_tokens=False, **changes)


async def rotate_secret(context: Context, *, id: ClientId) -> ClientWithSecret:
    secret = secrets.token_hex(32)
    new = {"secret_sha256": secret_sha256(secret), "secret_created_at": CLOCK}
    return ClientWithSecret(
        await _change(context, id, "rotate_secret", ends_tokens=True, **new), secret
    )


async def disable_client(context: Context, *, id: ClientId) -> ClientRow:
    return await _change(context, id, "disable", ends_tokens=True, is_disabled=True)


async def enable_client(context: Context, *, id: ClientId) -> ClientRow:
    return await _change(context, id, "enable", ends_tokens=False, is_disabled=False)
