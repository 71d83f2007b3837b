"""Sets passwords: by the holder, or through a mailed link."""

from datetime import timedelta
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import CLOCK, field_workers, password_tokens, users
from cohortgate.domain.accounts import mailed_tokens
from cohortgate.domain.accounts.credential_changes import Change, report_change
from cohortgate.domain.accounts.email_validation import mark_validated
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.accounts.hashing import check_password, hash_password, verify_password
from cohortgate.domain.accounts.rate_limits import (
    clear_attempts,
    count_anonymous_attempt,
    count_attempt,
    refund_attempt,
)
from cohortgate.domain.accounts.sign_ins import SIGN_IN_ATTEMPTS, end_sign_ins
from cohortgate.domain.accounts.users import find_user, lock_user
from cohortgate.domain.accounts.void_consent_links import void_consent_links
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import fold_case
from cohortgate.domain.languages.catalog import nearest_language
from cohortgate.domain.languages.texts import Preferences, preferences
from cohortgate.domain.mail.addresses import clean_email
from cohortgate.domain.mail.templates import MailKind, check_mail_available, mail_user
from cohortgate.integrations.jobs import Payload, enqueue

RESET_JOB = "password-reset"
PASSWORD_PAGE = "/password"

_SET_BY_OTHER = users.c.password_set_by_other


async def store_password(
    context: Context,
    user_id: UUID,
    password_hash: str,
    *,
    by_other: bool = False,
    by_link: bool = False,
) -> None:
    """Also ends the account's lockout, its mailed links, and all sign-ins but the caller's."""
    # Whoever set the e-mail address can follow a link to it.
    inherited = users.c.email_set_by_other if by_link else _SET_BY_OTHER
    *names, is_foreign = await context.db.one(
        users.update()
        .where(users.c.id == user_id)
        .values(
            password_hash=password_hash,
            password_set_by_other=by_other or inherited,
            password_is_temporary=by_other,
            updated_at=CLOCK,
        )
        .returning(users.c.username_folded, users.c.email_folded, _SET_BY_OTHER)
    )
    for name in filter(None, names):
        await clear_attempts(context, SIGN_IN_ATTEMPTS, name)
    await mailed_tokens.void_links(context, user_id)
    await end_sign_ins(context, user_id, keep=context.principal.sign_in_id)
    context.audit("password.set", user_id, about=user_id, actor=None if by_other else user_id)
    if is_foreign:
        await report_change(context, user_id, Change.PASSWORD)


async def void_others_password(context: Context, user_id: UUID) -> None:
    voiding = users.update().where(users.c.id == user_id, _SET_BY_OTHER)
    voiding = voiding.values(password_hash=None, password_set_by_other=False)
    if await context.db.first(voiding.returning(users.c.id)):
        await end_sign_ins(context, user_id)
        context.audit("password.void", user_id, about=user_id)


async def is_password_foreign(context: Context) -> bool:
    return await context.db.exists(users.c.id == context.principal.id, _SET_BY_OTHER)


async def check_password_is_own(context: Context, problems: Problems) -> None:
    """Whoever set the password could otherwise give the account their own e-mail address."""
    if await is_password_foreign(context):
        message = "Somebody else once set this password. Reset it by mail, or ask the operator."
        problems.add(UserErrorCode.CONFLICT, message)


async def revoke_other_credentials(context: Context, user_id: UUID) -> None:
    """Before an account gains access to participants' data, whoever else could enter it is out."""
    worker = field_workers.update().where(field_workers.c.user_id == user_id)
    blocking = worker.where(field_workers.c.phone_set_by_other).values(is_phone_blocked=True)
    if await context.db.first(blocking.returning(field_workers.c.user_id)):
        context.audit("field_worker.block_phone", user_id, about=user_id)
    # Colleagues go on seeing the address, or they could tell who has been enrolled.
    listed = sa.select(users.c.email).where(users.c.id == user_id).scalar_subquery()
    foreign = worker.where(field_workers.c.email_set_by_other).values(
        email_set_by_other=False, listed_email=listed
    )
    if await context.db.first(foreign.returning(field_workers.c.user_id)):
        cleared = {"email": None, "email_folded": None, "email_is_unconfirmed": False}
        await context.db.run(users.update().where(users.c.id == user_id).values(cleared))
        context.audit("email.clear", user_id, about=user_id)
        await mailed_tokens.void_links(context, user_id)
        await void_consent_links(context, user_id)
    await void_others_password(context, user_id)
    await mailed_tokens.void_email_change(context, user_id)
    await end_sign_ins(context, user_id)


async def check_own_password(context: Context, problems: Problems, password: str | None) -> bool:
    """Call it before the transaction's first statement."""
    if password is None:
        problems.add(UserErrorCode.REQUIRED, "This change needs your current password.")
        return False
    user_id = context.principal.user_id
    attempt = await count_attempt(context, "current password", str(user_id))
    stored = sa.select(users.c.password_hash).where(users.c.id == user_id)
    if await verify_password(await context.db.autocommit().value(stored), password):
        await refund_attempt(context, attempt)
        return True
    problems.add(UserErrorCode.INVALID_CREDENTIALS, "This is not your current password.")
    return False


async def mail_password_link(
    context: Context, user: UserRow, kind: MailKind, preferred: Preferences | None = None
) -> None:
    settings = context.settings
    lifetime = (
        timedelta(days=settings.access_link_days)
        if kind is MailKind.ACCESS
        else timedelta(minutes=settings.reset_link_minutes)
    )
    token = mailed_tokens.new_token()
    await context.db.run(
        password_tokens.insert().values(
            sha256=mailed_tokens.token_sha256(token),
            user_id=user.id,
            expires_at=sa.func.now() + lifetime,
        )
    )
    link = mailed_tokens.link_with(context, settings.password_reset_url, PASSWORD_PAGE, token)
    await mail_user(context, user, kind, preferred, link=link)
    context.audit("password.mail_link", user.id, about=user.id)


async def request_reset(
    context: Context,
    *,
    email: Annotated[str, "The account's address, in any letter case."],
    language: Annotated[str | None, "The mail's language. By default, the account's."] = None,
) -> None:
    """The account is looked up in a job, so that not even the reply's time reveals it."""
    problems = Problems()
    email = clean_email(problems.at("email"), email)
    await count_anonymous_attempt(context, "reset request", fold_case(email))
    await lock_definitions_shared(context.db)
    language = await nearest_language(context, problems.at("language"), language)
    await check_mail_available(context, problems)
    problems.raise_any()
    payload = {"email": email, "language": language, "accepted": context.accepted_languages}
    await enqueue(context.db, context.keys, RESET_JOB, payload, about=fold_case(email))
    context.audit("password.request_reset")


async def answer_reset_request(context: Context, payload: Payload) -> None:
    found = await find_user(context, payload["email"])
    # The lock keeps a link from going to an e-mail address that is being replaced.
    user = await lock_user(context, found.id) if found else None
    is_open = sa.and_(CAN_SIGN_IN, users.c.moderation_status == ModerationStatus.ACCEPTED)
    if (
        found
        and user
        and await context.db.exists(users.c.id == user.id, users.c.email == found.email, is_open)
    ):
        context.accepted_languages = tuple(payload["accepted"])
        preferred = preferences(context, payload["language"] or user.language)
        await mail_password_link(context, user, MailKind.PASSWORD_RESET, preferred)


async def reset_password(
    context: Context,
    *,
    token: Annotated[str, "The token from the link in a reset mail or an access mail."],
    password: Annotated[str, "The new password, of 8 characters or more."],
) -> None:
    attempt = await count_attempt(context, "reset")
    problems = Problems()
    check_password(problems.at("password"), password)
    valid = sa.and_(
        password_tokens.c.sha256 == mailed_tokens.token_sha256(token),
        password_tokens.c.expires_at > CLOCK,
    )
    user_id = await context.db.autocommit().value(sa.select(password_tokens.c.user_id).where(valid))
    if user_id is not None:
        await refund_attempt(context, attempt)
        problems.raise_any()
        password_hash = await hash_password(password)
        user = await lock_user(context, user_id)
        if user and user.email and await context.db.exists(valid):
            await store_password(context, user_id, password_hash, by_link=True)
            await mark_validated(context, user_id, user.email)
            return
    problems.at("token").add(UserErrorCode.INVALID_TOKEN, "This link is used up or has expired.")
    problems.raise_any()
