"""Sends a patient the link to a consent: with a request, or in the place of an earlier one."""

from collections.abc import Sequence
from dataclasses import replace
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import consent_tokens, users
from cohortgate.domain.accounts.email_validation import remind_to_confirm
from cohortgate.domain.accounts.mailed_tokens import new_token, token_sha256
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.consent.records import ConsentId, find_consent
from cohortgate.domain.context import Context
from cohortgate.domain.mail.templates import MailKind
from cohortgate.domain.partners.consent_links import document_of, linked_consent
from cohortgate.domain.partners.contacts import notify, recipients_for
from cohortgate.integrations.messages import Channel, Recipient

CONSENT_PAGE = "/consent"


async def send_link(
    context: Context,
    user: UserRow,
    consent_id: UUID,
    recipients: Sequence[Recipient],
    kind: MailKind,
) -> None:
    """An earlier link stops working, since it may have gone to a wrong number."""
    token = new_token()
    fresh: dict[str, object] = {
        "sha256": token_sha256(token),
        "is_to_account": user.email is not None,
        "is_void": False,
    }
    new = insert(consent_tokens).values(consent_id=consent_id, **fresh)
    if kind is MailKind.CONSENT_REQUEST:
        # Only asking again gives more time to answer.
        fresh["created_at"] = new.excluded.created_at
    await context.db.run(new.on_conflict_do_update(index_elements=["consent_id"], set_=fresh))
    link = context.settings.link(f"{CONSENT_PAGE}/{token}")
    await remind_to_confirm(context, user)
    await notify(context, user, recipients, kind, link=link)


async def _send_again(context: Context, user_id: UUID, *which: sa.ColumnElement[bool]) -> Channel:
    user, problems = await lock_user(context, user_id), Problems().at("id")
    consent, client = await linked_consent(context, *which), context.principal.client
    if (
        user is None
        or consent is None
        or (client is not None and client.system != consent.requester_system)
        or await document_of(context, consent) is None
    ):
        message = "There is no link that you can replace, or its request has run out. Ask again."
        raise rejected(UserErrorCode.CONFLICT, message, "id")
    if not await context.db.exists(users.c.id == user.id, CAN_SIGN_IN):
        problems.add(UserErrorCode.CONFLICT, "This patient's account is shut.")
    recipients = await recipients_for(context, problems, user, partner=consent.requester_system)
    problems.raise_any()
    await send_link(context, user, consent.id, recipients, MailKind.CONSENT_LINK)
    context.audit("consent.send_link", consent.id, about=user.id)
    return recipients[0].channel


async def send_new_link(context: Context, grant: Grant, *, id: ConsentId) -> Channel:
    before = replace(context, db=context.db.autocommit())
    if (consent := await find_consent(before, grant, id=id)) is None:
        raise not_found("consent", "id")
    await count_attempt(context, "consent link", f"{id} by {context.principal.actor_id}")
    return await _send_again(context, consent.user_id, consent_tokens.c.consent_id == id)


async def replace_void_link(context: Context, token: str) -> None:
    """Whoever holds it can do this once, and does not learn where the new one goes."""
    void = (consent_tokens.c.sha256 == token_sha256(token), consent_tokens.c.is_void)
    if (consent := await linked_consent(context, *void)) is None:
        raise rejected(UserErrorCode.INVALID_TOKEN, "This link does not work any more.")
    await _send_again(context, consent.user_id, *void)
