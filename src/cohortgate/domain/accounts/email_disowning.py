"""Takes an e-mail address off an account whose holder does not read it."""

import hmac
import re
from dataclasses import replace
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import (
    CLOCK,
    USER_COLUMNS,
    email_tokens,
    memberships,
    password_tokens,
    users,
    validated_emails,
)
from cohortgate.domain.accounts.credential_changes import Change, report_change
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.users import details_of, lock_user, store_details
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import fold_case

DISOWN_PAGE = "/not-me"

_TOKEN = re.compile(r"([0-9a-f]{32})[0-9a-f]{32}")


def _token(context: Context, user_id: UUID, email: str) -> str:
    """Signed and not stored, so that nothing which the account's holder does can end it."""
    return user_id.hex + context.keys.fingerprint(f"{user_id} claims {fold_case(email)}")[:16].hex()


def disown_link(context: Context, user_id: UUID, email: str) -> str:
    return context.settings.link(f"{DISOWN_PAGE}?token={_token(context, user_id, email)}")


async def _take_off(context: Context, user: UserRow) -> None:
    await store_details(context, user.id, replace(details_of(user), email=None))
    await context.db.run(password_tokens.delete().where(password_tokens.c.user_id == user.id))
    await report_change(context, user.id, Change.EMAIL)


async def drop_other_claims(context: Context, email: str) -> None:
    """Once an account has the address confirmed.

    Waiting for a rival's row could deadlock. A claim that is skipped stays, and serves nothing.
    """
    rivals = sa.select(*USER_COLUMNS).where(
        users.c.email_folded == fold_case(email), users.c.email_is_unconfirmed
    )
    locking = rivals.with_for_update(key_share=True, skip_locked=True)
    for rival in await context.db.rows(locking, UserRow):
        await _take_off(context, rival)
        context.audit("email.disown", rival.id, about=rival.id)


async def _disown(context: Context, user: UserRow, token: str) -> bool:
    """Says whether the account had the token's address, anywhere that it is yet to be validated."""

    def is_meant(email: str | None) -> bool:
        expected = _token(context, user.id, email or "")
        return email is not None and hmac.compare_digest(expected, token)

    db, link, there = context.db, email_tokens.c, memberships.c
    mailed = await db.values(sa.select(link.email).where(link.user_id == user.id))
    waiting = await db.values(sa.select(there.pending_email).where(there.user_id == user.id))
    if not (found := list(filter(is_meant, [user.email, *mailed, *waiting]))):
        return False
    if is_meant(user.email):
        known = validated_emails.c
        validated = sa.exists().where(
            known.user_id == user.id, known.email_folded == users.c.email_folded
        )
        if await db.exists(users.c.id == user.id, ~users.c.email_is_unconfirmed, validated):
            return False
        await _take_off(context, user)
    await db.run(email_tokens.delete().where(link.user_id == user.id, link.email.in_(found)))
    pending = memberships.update().where(there.user_id == user.id, there.pending_email.in_(found))
    await db.run(pending.values(pending_email=None, updated_at=CLOCK))
    return True


async def disown_email(context: Context, token: str) -> None:
    """For the mailbox's owner, who says that the account is not theirs."""
    await count_attempt(context, "disowning")
    found = _TOKEN.fullmatch(token.strip())
    user = await lock_user(context, UUID(found[1])) if found else None
    if found is None or user is None or not await _disown(context, user, found[0]):
        message = "Nothing was changed. The address is off already, or has been confirmed."
        raise rejected(UserErrorCode.INVALID_TOKEN, message, "token")
    context.audit("email.disown", user.id, about=user.id)
