"""The URLs that webhooks go to."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import Row
from cohortgate.db.tables import clients, webhook_deliveries, webhooks
from cohortgate.domain.context import Context
from cohortgate.domain.directory.records import Records
from cohortgate.domain.inputs import given
from cohortgate.integrations.destinations import url_fault
from cohortgate.integrations.webhooks import new_secret

_MAX_URL = 2_000

WebhookId = Annotated[UUID, "The webhook's id."]
_RECORDS = Records(webhooks, "webhook")


@dataclass(frozen=True, kw_only=True)
class WebhookInput:
    """A new webhook."""

    url: Annotated[str, "Where to post each change of a consent."]
    client_id: Annotated[
        UUID | None, "Only for this client's patients. Left out, it is for the whole registry."
    ] = None


@dataclass(frozen=True, slots=True)
class WebhookWithSecret:
    webhook: Row
    secret: str


def list_webhooks(_context: Context) -> Listing:
    return Listing(sa.select(webhooks), order=(webhooks.c.created_at, webhooks.c.id))


async def find_webhook(context: Context, *, id: WebhookId) -> Row | None:
    return await context.db.first(sa.select(webhooks).where(webhooks.c.id == id))


def _clean_url(context: Context, problems: Problems, url: str) -> str:
    if len(url := url.strip()) > _MAX_URL:
        problems.add(UserErrorCode.TOO_LONG, f"Use at most {_MAX_URL} characters.")
    elif fault := url_fault(url, context.settings.webhook_private_networks):
        problems.add(UserErrorCode.INVALID, fault)
    return url


async def _save_with_new_secret(
    context: Context, id: UUID | None, **columns: object
) -> WebhookWithSecret:
    secret = new_secret()
    columns["secret_encrypted"] = context.keys.encrypt(secret.encode())
    return WebhookWithSecret(await _RECORDS.save(context, id, columns, "rotate_secret"), secret)


async def create_webhook(
    context: Context, *, input: Annotated[WebhookInput, "The webhook."]
) -> WebhookWithSecret:
    problems = Problems().at("input")
    url = _clean_url(context, problems.at("url"), input.url)
    await Records(clients, "client").check_exists(
        context, problems.at("client_id"), input.client_id
    )
    problems.raise_any()
    return await _save_with_new_secret(context, None, url=url, client_id=input.client_id)


async def update_webhook(
    context: Context,
    *,
    id: WebhookId,
    url: Annotated[str | None, "Its new address, also for what is still pending."] = None,
    is_disabled: Annotated[bool | None, "While it is, deliveries are logged as failed."] = None,
) -> Row:
    await _RECORDS.begin_change(context, id)
    problems = Problems()
    url = None if url is None else _clean_url(context, problems.at("url"), url)
    problems.raise_any()
    return await _RECORDS.save(context, id, given(id=id, url=url, is_disabled=is_disabled))


async def rotate_secret(context: Context, *, id: WebhookId) -> WebhookWithSecret:
    await _RECORDS.begin_change(context, id)
    return await _save_with_new_secret(context, id)


async def delete_webhook(context: Context, *, id: WebhookId) -> UUID:
    await _RECORDS.begin_change(context, id)
    await context.db.run(sa.select(webhooks.c.id).where(webhooks.c.id == id).with_for_update())
    await context.db.run(webhook_deliveries.delete().where(webhook_deliveries.c.webhook_id == id))
    return await _RECORDS.delete(context, id)
