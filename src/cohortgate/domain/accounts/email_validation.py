"""Links that prove that somebody reads an e-mail address."""

from dataclasses import replace
from datetime import timedelta
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.predicates import CAN_SIGN_IN, Column, Condition
from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import (
    CLOCK,
    email_tokens,
    field_workers,
    memberships,
    users,
    validated_emails,
)
from cohortgate.domain.accounts.credential_changes import note_new_address
from cohortgate.domain.accounts.enums import AccountStatus
from cohortgate.domain.accounts.mailed_tokens import (
    link_with,
    new_token,
    token_sha256,
    void_email_change,
    void_links,
)
from cohortgate.domain.accounts.rate_limits import count_attempt, refund_attempt
from cohortgate.domain.accounts.users import details_of, lock_user, named, store_details
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import fold_case
from cohortgate.domain.mail.templates import MailKind, mail_user

VALIDATION_PAGE = "/validate-email"


def is_validated(user: Column | UUID, email_folded: Column | str) -> Condition:
    known = validated_emails.c
    found = sa.exists().where(known.user_id == user, known.email_folded == email_folded)
    return found.correlate_except(validated_emails)


async def mail_validation_link(
    context: Context,
    user: UserRow,
    email: str,
    *,
    for_account: bool = False,
    requested_by: UUID | None = None,
) -> None:
    """With `for_account`, following the link makes the e-mail address the account's own.

    `requested_by` is the caller, unless they are known to be the account's holder.
    """
    if for_account:
        await void_email_change(context, user.id)
    token = new_token()
    await context.db.run(
        email_tokens.insert().values(
            sha256=token_sha256(token),
            user_id=user.id,
            email=email,
            is_for_account=for_account,
            requested_by=requested_by,
            expires_at=sa.func.now() + timedelta(days=context.settings.access_link_days),
        )
    )
    link = link_with(context, context.settings.email_validation_url, VALIDATION_PAGE, token)
    await mail_user(context, user, MailKind.EMAIL_VALIDATION, to=email, link=link)
    context.audit("email.mail_link", user.id, about=user.id)


async def mark_validated(context: Context, user_id: UUID, email: str) -> None:
    """Also lets the e-mail address count wherever it was waiting."""
    folded = fold_case(email)
    new = insert(validated_emails).values(user_id=user_id, email_folded=folded)
    await context.db.run(new.on_conflict_do_nothing())
    await context.db.run(
        users.update()
        .where(users.c.id == user_id, users.c.email_folded == folded)
        .where(users.c.status == AccountStatus.UNVERIFIED)
        .values(status=AccountStatus.VERIFIED)
    )
    own = sa.select(memberships).where(memberships.c.user_id == user_id)
    for membership in await context.db.rows(own.where(memberships.c.pending_email.is_not(None))):
        if fold_case(membership.pending_email) == folded:
            await context.db.run(
                memberships.update()
                .where(memberships.c.id == membership.id)
                .values(email=email, email_folded=folded, pending_email=None, updated_at=CLOCK)
            )
    context.audit("email.validate", user_id, about=user_id, actor=user_id)


async def _adopt(context: Context, user: UserRow, email: str, by: UUID | None) -> None:
    if await context.db.exists(named(email), users.c.id != user.id):
        raise rejected(UserErrorCode.TAKEN, "This address can no longer be used.", "token")
    await note_new_address(context, user.id, email, by)
    await store_details(context, user.id, replace(details_of(user), email=email))
    await void_links(context, user.id)
    # It was asked for by a SYSTEM admin, or with a password, which may be somebody else's.
    doubted = sa.exists().where(users.c.id == user.id, users.c.password_set_by_other)
    worker = field_workers.update().where(field_workers.c.user_id == user.id, ~doubted)
    await context.db.run(worker.values(email_set_by_other=False))


async def validate_email(
    context: Context, *, token: Annotated[str, "The token from the link in a validation mail."]
) -> None:
    attempt = await count_attempt(context, "validation")
    valid = (email_tokens.c.sha256 == token_sha256(token), email_tokens.c.expires_at > CLOCK)
    owner = sa.select(email_tokens.c.user_id).join(users).where(*valid, CAN_SIGN_IN)
    if (user_id := await context.db.autocommit().value(owner)) is not None:
        await refund_attempt(context, attempt)
        user = await lock_user(context, user_id)
        used = await context.db.first(email_tokens.delete().where(*valid).returning(email_tokens))
        if user is not None and used is not None:
            if used.is_for_account:
                await _adopt(context, user, used.email, used.requested_by)
            await mark_validated(context, user_id, used.email)
            return
    raise rejected(UserErrorCode.INVALID_TOKEN, "This link is used up or has expired.", "token")
