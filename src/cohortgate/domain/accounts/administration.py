"""Changes to an account, by its holder or by those who administer it."""

from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import Problems, UserErrorCode, rejected
from cohortgate.db.rows import Row, UserRow
from cohortgate.db.tables import field_workers, users
from cohortgate.domain import guard
from cohortgate.domain.accounts import passwords
from cohortgate.domain.accounts.credential_changes import Change, note_new_address, report_change
from cohortgate.domain.accounts.email_enumeration import count_email_claim
from cohortgate.domain.accounts.email_validation import mail_validation_link
from cohortgate.domain.accounts.enums import ModerationStatus, Privacy, Title
from cohortgate.domain.accounts.hashing import check_password, hash_password
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.rules import CHANGE_USERNAME
from cohortgate.domain.accounts.sign_ins import check_still_signed_in, end_sign_ins
from cohortgate.domain.accounts.users import (
    UserId,
    clean_details,
    details_of,
    has_usable_email,
    lock_reached_user,
    lock_user,
    store_details,
)
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_filled, given
from cohortgate.domain.loaders import row_loader
from cohortgate.domain.mail.templates import MailKind, check_mail_available
from cohortgate.domain.taking_part import has_withdrawn

CurrentPassword = Annotated[str | None, "The current password. Needed for your own account."]

_HAS_OWN_PASSWORD = sa.and_(users.c.password_hash.is_not(None), ~users.c.password_is_temporary)
_ACCOUNTS = sa.select(
    users.c.id,
    users.c.status,
    users.c.moderation_status,
    (users.c.moderation_status == ModerationStatus.PENDING).label("is_draft"),
    users.c.password_hash.is_not(None).label("is_password_set"),
    (~_HAS_OWN_PASSWORD).label("is_new_account"),
    users.c.password_set_by_other.label("is_password_set_by_other"),
    users.c.email_set_by_other.label("is_email_set_by_other"),
    users.c.confidentiality_stated,
    users.c.created_at,
    users.c.updated_at,
)

accounts_of_users = row_loader(_ACCOUNTS, users.c.id, Row)


@dataclass(frozen=True, kw_only=True)
class NameInput:
    title: Annotated[Title, "Their form of address."]
    first_name: Annotated[str, "Their first name."]
    middle_name: Annotated[str | None, "Their middle name. Blank clears it."] = None
    last_name: Annotated[str, "Their last name."]

    def check_given(self, problems: Problems) -> None:
        check_filled(problems, first_name=self.first_name, last_name=self.last_name)


@dataclass(frozen=True, kw_only=True)
class UserUpdateInput(NameInput):
    """A user's profile. What is optional and left out stays."""

    username: Annotated[
        str | None, "A new username. For another account, the safeguards of `passwordUpdate` apply."
    ] = None
    privacy: Annotated[Privacy | None, "Who sees the account's e-mail address."] = None


async def update_user(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    input: Annotated[UserUpdateInput, "The profile."],
) -> UserRow:
    old = await lock_reached_user(context, grant, user_id)
    if input.username is not None and input.username.strip() != old.username:
        await guard.check(context, CHANGE_USERNAME).require(context.db, user_id, "user_id")
    problems = Problems().at("input")
    input.check_given(problems)
    changed = replace(details_of(old), **given(**vars(input)))
    details = await clean_details(context, problems, changed, user_id)
    problems.raise_any()
    user, caller = await store_details(context, user_id, details), context.principal
    if user.username != old.username and (caller.id != user_id or caller.is_restricted):
        await report_change(context, user_id, Change.USERNAME)
    return user


async def _prove_if_own(
    context: Context, problems: Problems, user_id: UUID, password: str | None
) -> None:
    if user_id == context.principal.id:
        await passwords.check_own_password(context, problems, password)


async def _lock_again(context: Context, grant: Grant, user_id: UUID) -> UserRow:
    """During the hashing, the account may have been granted more and its sign-ins ended."""
    user = await lock_reached_user(context, grant, user_id)
    await check_still_signed_in(context)
    return user


async def update_password(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    new_password: Annotated[str, "The new password, of 8 characters or more."],
    current_password: CurrentPassword = None,
) -> None:
    problems = Problems()
    await _prove_if_own(context, problems.at("current_password"), user_id, current_password)
    check_password(problems.at("new_password"), new_password)
    # First, so that a refusal cannot be drawn out by input that would change nothing anyway.
    problems.raise_any()
    await grant.require(context.db.autocommit(), user_id, "user_id")
    password_hash = await hash_password(new_password)
    await _lock_again(context, grant, user_id)
    await passwords.store_password(
        context, user_id, password_hash, by_other=user_id != context.principal.id
    )


async def update_email(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    email: Annotated[str, "The new address."],
    current_password: CurrentPassword = None,
) -> None:
    await grant.require(context.db.autocommit(), user_id, "user_id")
    problems = Problems()
    await _prove_if_own(context, problems.at("current_password"), user_id, current_password)
    problems.raise_any()
    await count_attempt(context, "mail", str(user_id))
    await count_email_claim(context, email, user_id)
    user = await _lock_again(context, grant, user_id)
    caller = context.principal
    if user_id == caller.id and not caller.is_system_admin:
        await passwords.check_password_is_own(context, problems.at("current_password"))
    is_holder = user_id == caller.id and not await passwords.is_password_foreign(context)
    is_first = not is_holder and user.email is None
    if is_first and await context.db.exists(users.c.id == user_id, has_withdrawn(users.c.id)):
        message = "This person has withdrawn a consent, so nobody else gives them a first address."
        problems.at("user_id").add(UserErrorCode.CONFLICT, message)
    details = await clean_details(
        context, problems, replace(details_of(user), email=email), user_id
    )
    await check_mail_available(context, problems.at("email"))
    problems.raise_any()
    by = None if is_holder else caller.id
    await mail_validation_link(
        context, user, details.email or "", for_account=True, requested_by=by
    )


async def send_access_mail(context: Context, grant: Grant, *, user_id: UserId) -> None:
    await grant.require(context.db.autocommit(), user_id, "user_id")
    await count_attempt(context, "mail", str(user_id))
    user, problems = await lock_reached_user(context, grant, user_id), Problems().at("user_id")
    if not await context.db.exists(
        users.c.id == user_id,
        users.c.email.is_not(None),
        has_usable_email(context),
        users.c.moderation_status == ModerationStatus.ACCEPTED,
        CAN_SIGN_IN,
        ~_HAS_OWN_PASSWORD,
    ):
        message = "This is for an open, accepted account that has an address and no password yet."
        problems.add(UserErrorCode.CONFLICT, message)
    await check_mail_available(context, problems)
    problems.raise_any()
    await passwords.mail_password_link(context, user, MailKind.ACCESS)


async def confirm_address(context: Context, user_id: UUID) -> UserRow:
    """The operator vouches for an address that somebody else set. No GraphQL field leads here."""
    user = await lock_user(context, user_id)
    if user is None or user.email is None:
        raise rejected(UserErrorCode.CONFLICT, "This account has no e-mail address.")
    await note_new_address(context, user_id, user.email, None)
    worker = field_workers.update().where(field_workers.c.user_id == user_id)
    await context.db.run(worker.values(email_set_by_other=False))
    context.audit("email.confirm", user_id, about=user_id)
    return user


async def confirm_password(context: Context, user_id: UUID) -> None:
    """The operator vouches that the holder chose it, where no reset by mail can show that."""
    own = users.update().where(users.c.id == user_id, _HAS_OWN_PASSWORD)
    if not await context.db.first(own.values(password_set_by_other=False).returning(users.c.id)):
        message = "The holder must first sign in, and replace the password that they were given."
        raise rejected(UserErrorCode.CONFLICT, message)
    await end_sign_ins(context, user_id)
    context.audit("password.confirm", user_id, about=user_id)
