"""Tells an account that one partner made, and that holds nothing else, from every other."""

from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import is_in_directory
from cohortgate.db.tables import clients, consents, links, responses, users
from cohortgate.domain.context import Context
from cohortgate.domain.partners.contacts import has_sign_in


async def is_one_partners_only(context: Context, user_id: UUID) -> bool:
    """A partner chooses who gets the link, so only such an account is its to name or hand over."""
    known = await context.db.rows(
        sa.select(links.c.system, links.c.is_partner).where(links.c.user_id == user_id).distinct()
    )
    if len(known) != 1 or not known[0].is_partner or await has_sign_in(context, user_id):
        return False
    holds_more = sa.or_(
        is_in_directory(users.c.id),
        sa.exists().where(responses.c.user_id == user_id),
        sa.exists().where(
            consents.c.user_id == user_id,
            consents.c.client_id == clients.c.id,
            clients.c.system != known[0].system,
        ),
    )
    return await context.db.exists(users.c.id == user_id, ~holds_more)
