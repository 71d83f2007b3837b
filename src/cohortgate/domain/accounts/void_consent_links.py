"""Ends the consent links that may have gone where a person no longer is. Hold their user's row."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import Condition
from cohortgate.db.rows import AnyRow, LinkRow
from cohortgate.db.tables import clients, consent_tokens, consents
from cohortgate.domain.context import Context


async def void_consent_links(context: Context, user_id: UUID, *which: Condition) -> None:
    own = (consent_tokens.c.consent_id == consents.c.id, consents.c.user_id == user_id)
    await context.db.run(consent_tokens.update().where(*own, *which).values(is_void=True))


def _contacts(details: Mapping[str, Any]) -> set[str]:
    return {point["value"].lower() for point in details.get("telecom", ())}


def _asked_by(link: LinkRow | AnyRow) -> Condition:
    return consents.c.client_id.in_(sa.select(clients.c.id).where(clients.c.system == link.system))


async def void_for_new_details(
    context: Context, link: LinkRow | AnyRow, details: Mapping[str, Any]
) -> None:
    """For a row of `links` that gets these details, if they leave out one of its contacts."""
    if _contacts(link.details) - _contacts(details):
        # One partner's contacts serve its own requests and the staff's, never another partner's.
        served = _asked_by(link) | consents.c.client_id.is_(None) if link.is_partner else sa.true()
        await void_consent_links(context, link.user_id, ~consent_tokens.c.is_to_account, served)


async def void_for_unlinking(context: Context, link: LinkRow) -> None:
    await void_for_new_details(context, link, {})
    if link.is_partner:
        await void_consent_links(context, link.user_id, _asked_by(link))
