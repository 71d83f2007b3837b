"""Links that prove that somebody reads an e-mail address."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.predicates import CAN_SIGN_IN, Column, Condition
from cohortgate.core.errors import Problems, UserErrorCode, rejected
from cohortgate.db.batches import among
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
from cohortgate.domain.accounts.email_disowning import disown_link, drop_other_claims
from cohortgate.domain.accounts.enums import AccountStatus
from cohortgate.domain.accounts.mailed_tokens import (
    link_with,
    new_token,
    token_sha256,
    void_email_change,
    void_links,
)
from cohortgate.domain.accounts.rate_limits import count_attempt, refund_attempt
from cohortgate.domain.accounts.users import details_of, holds_email, lock_user, store_details
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import fold_case
from cohortgate.domain.mail.templates import MailKind, check_mail_available, mail_user
from cohortgate.integrations.mail import can_send_mail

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
    links = {"link": link, "disown_link": disown_link(context, user.id, email)}
    await mail_user(context, user, MailKind.EMAIL_VALIDATION, None, to=email, **links)
    context.audit("email.mail_link", user.id, about=user.id)


async def ask_to_confirm(context: Context, user: UserRow) -> None:
    """For an address that the account's holder has just typed in. With no mail, it is believed."""
    if user.email is not None and await can_send_mail(context.db, context.settings):
        await context.db.run(users.update().filter_by(id=user.id).values(email_is_unconfirmed=True))
        await mail_validation_link(context, user, user.email)


async def remind_to_confirm(context: Context, user: UserRow) -> None:
    """Mails a new link, if the address is unconfirmed and its links have all expired."""
    link = email_tokens.c
    live = sa.exists().where(
        link.user_id == user.id, link.email == user.email, link.expires_at > CLOCK
    )
    if user.email and await context.db.exists(
        users.c.id == user.id, users.c.email_is_unconfirmed, ~live
    ):
        await mail_validation_link(context, user, user.email)


async def send_validation_mail(context: Context) -> None:
    user_id, problems = context.principal.user_id, Problems()
    await count_attempt(context, "mail", str(user_id))
    user = await lock_user(context, user_id)
    is_waiting = await context.db.exists(users.c.id == user_id, users.c.email_is_unconfirmed)
    if user is None or user.email is None or not is_waiting:
        raise rejected(UserErrorCode.CONFLICT, "No address of yours waits to be confirmed.")
    await check_mail_available(context, problems)
    problems.raise_any()
    await mail_validation_link(context, user, user.email)


async def confirmed_flags(context: Context, user_ids: Collection[UUID]) -> Mapping[UUID, bool]:
    flags = sa.select(users.c.id, users.c.email.is_not(None) & ~users.c.email_is_unconfirmed)
    return {
        row.id: row[1] for row in await context.db.rows(flags.where(among(users.c.id, user_ids)))
    }


async def _check_not_taken(context: Context, user_id: UUID, email: str) -> None:
    """The unique index settles a race."""
    if await context.db.exists(holds_email(email), users.c.id != user_id):
        raise rejected(UserErrorCode.TAKEN, "This address can no longer be used.", "token")


async def _confirm(context: Context, user_id: UUID, email: str) -> None:
    own = (users.c.id == user_id, users.c.email_folded == fold_case(email))
    if not await context.db.exists(*own):
        return
    await _check_not_taken(context, user_id, email)
    is_unverified = users.c.status == AccountStatus.UNVERIFIED
    status = sa.case((is_unverified, AccountStatus.VERIFIED), else_=users.c.status)
    await context.db.run(
        users.update().where(*own).values(email_is_unconfirmed=False, status=status)
    )
    await drop_other_claims(context, email)


async def mark_validated(context: Context, user_id: UUID, email: str) -> None:
    """Also lets the e-mail address count wherever it was waiting."""
    folded = fold_case(email)
    new = insert(validated_emails).values(user_id=user_id, email_folded=folded)
    await context.db.run(new.on_conflict_do_nothing())
    await _confirm(context, user_id, email)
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
    await _check_not_taken(context, user.id, email)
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
