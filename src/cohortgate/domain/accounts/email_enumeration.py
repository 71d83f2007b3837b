"""A taken e-mail address can be a participant's, so finding one is counted and audited."""

from uuid import UUID

import sqlalchemy as sa

from cohortgate.db.tables import users
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.users import holds_email
from cohortgate.domain.context import Context


async def count_email_claim(context: Context, email: str, owner: UUID | None = None) -> bool:
    """Says if anybody but `owner` has the address. Past the limit, any address is refused.

    Call it before the transaction's first statement, wherever a signed-in caller may be told.
    """
    others = sa.select(users.c.id).where(holds_email(email), users.c.id != owner)
    holder_id = await context.db.autocommit().value(others)
    caller_id = context.principal.id
    await count_attempt(context, "taken address", str(caller_id), is_free=holder_id is None)
    if holder_id is not None:
        context.trail.add("refusal", caller_id, "email.claim", subjects=[holder_id], reason="TAKEN")
    return holder_id is not None
