"""Sets up an account's second factor, and takes it off."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated
from urllib.parse import urlsplit
from uuid import UUID

import pyotp
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import EFFECTIVE_PRIVILEGES
from cohortgate.access.second_factor import second_factor_roles
from cohortgate.core.errors import Problems, Rejected, UserErrorCode, rejected
from cohortgate.db.batches import among
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import CLOCK, recovery_codes, second_factors, users
from cohortgate.domain.accounts.credential_changes import Change, report_change
from cohortgate.domain.accounts.passwords import check_own_password, check_password_is_own
from cohortgate.domain.accounts.rate_limits import clear_attempts
from cohortgate.domain.accounts.second_factor_codes import (
    CODE_ATTEMPTS,
    store_recovery_codes,
    try_code,
    use_code,
)
from cohortgate.domain.accounts.sign_ins import check_still_signed_in, end_sign_ins
from cohortgate.domain.accounts.users import UserId, lock_reached_user, lock_user
from cohortgate.domain.context import Context
from cohortgate.domain.mail.templates import MailKind, check_mail_available, mail_user
from cohortgate.integrations.mail import can_send_mail

CurrentPassword = Annotated[str, "Your password."]
Code = Annotated[str, "A code from your authenticator app, or a recovery code."]

_factor = second_factors.c


@dataclass(frozen=True, slots=True)
class SecondFactor:
    is_enabled: bool
    enabled_at: datetime | None
    recovery_codes_left: int
    is_required: bool


async def second_factors_of(
    context: Context, user_ids: Collection[UUID]
) -> Mapping[UUID, SecondFactor]:
    held, roles = EFFECTIVE_PRIVILEGES.c, second_factor_roles(context.settings.second_factor_roles)
    is_named = sa.or_(sa.false(), *((held.scope == x) & (held.role == y) for x, y in sorted(roles)))
    state = sa.select(
        users.c.id,
        _factor.enabled_at.is_not(None),
        _factor.enabled_at,
        sa.select(sa.func.count()).where(recovery_codes.c.user_id == users.c.id).scalar_subquery(),
        sa.exists().where(held.user_id == users.c.id, is_named),
    ).outerjoin_from(users, second_factors)
    rows = await context.db.rows(state.where(among(users.c.id, user_ids)))
    return {row.id: SecondFactor(*row[1:]) for row in rows}


def _no_code(code: str, conflict: str) -> Rejected:
    if code.strip():
        return rejected(UserErrorCode.CONFLICT, conflict, "code")
    return rejected(UserErrorCode.REQUIRED, "Give a code.", "code")


async def _check_password(context: Context, password: str) -> None:
    problems = Problems().at("current_password")
    await check_own_password(context, problems, password)
    problems.raise_any()


async def _lock_own(context: Context) -> UserRow:
    user = await lock_user(context, context.principal.user_id)
    await check_still_signed_in(context)
    assert user is not None
    return user


async def _can_mail(context: Context, user: UserRow) -> bool:
    return user.email is not None and await can_send_mail(context.db, context.settings)


async def _tell(context: Context, user: UserRow) -> None:
    if await _can_mail(context, user):
        await mail_user(context, user, MailKind.SECOND_FACTOR_CHANGED)


async def start(context: Context, *, current_password: CurrentPassword) -> str:
    await _check_password(context, current_password)
    user, problems = await _lock_own(context), Problems()
    # Whoever set the password could otherwise keep the holder out for good.
    await check_password_is_own(context, problems.at("current_password"))
    problems.raise_any()
    app = pyotp.TOTP(pyotp.random_base32())
    fresh = {"secret_encrypted": context.keys.encrypt(app.secret.encode())}
    upsert = (
        insert(second_factors)
        .values(user_id=user.id, **fresh)
        .on_conflict_do_update(
            index_elements=["user_id"], set_=fresh, where=_factor.enabled_at.is_(None)
        )
    )
    if await context.db.first(upsert.returning(_factor.user_id)) is None:
        raise rejected(UserErrorCode.CONFLICT, "You have a second factor. Turn it off first.")
    context.audit("second_factor.start", user.id, about=user.id)
    # In the label, a colon ends the issuer.
    issuer = (urlsplit(context.settings.link("")).hostname or "cohortgate").replace(":", "-")
    return app.provisioning_uri(user.username or user.email or str(user.id), issuer_name=issuer)


async def confirm(
    context: Context, *, code: Annotated[str, "The code that the app now shows."]
) -> list[str]:
    caller = context.principal
    if (right := await try_code(context, caller.user_id, code, "code", is_new=True)) is None:
        raise _no_code(code, "Call `secondFactorStart` first.")
    user = await _lock_own(context)
    await use_code(context, right)
    own = second_factors.update().where(_factor.user_id == user.id)
    await context.db.run(own.values(enabled_at=CLOCK))
    # So every sign-in of an account with a second factor has shown it.
    await end_sign_ins(context, user.id, keep=caller.sign_in_id)
    await _tell(context, user)
    context.audit("second_factor.enable", user.id, about=user.id)
    return await store_recovery_codes(context, user.id)


async def _prove_both_factors(context: Context, password: str, code: str) -> UserRow:
    await _check_password(context, password)
    if (right := await try_code(context, context.principal.user_id, code, "code")) is None:
        raise _no_code(code, "You have no second factor.")
    user = await _lock_own(context)
    await use_code(context, right)
    return user


async def replace_recovery_codes(
    context: Context, *, current_password: CurrentPassword, code: Code
) -> list[str]:
    user = await _prove_both_factors(context, current_password, code)
    await _tell(context, user)
    context.audit("second_factor.replace_codes", user.id, about=user.id)
    return await store_recovery_codes(context, user.id)


async def _remove(context: Context, user_id: UUID) -> bool:
    """Says whether there was one in force."""
    await context.db.run(recovery_codes.delete().where(recovery_codes.c.user_id == user_id))
    await clear_attempts(context, CODE_ATTEMPTS, str(user_id))
    removing = second_factors.delete().where(_factor.user_id == user_id)
    return await context.db.value(removing.returning(_factor.enabled_at)) is not None


async def disable(context: Context, *, current_password: CurrentPassword, code: Code) -> None:
    user = await _prove_both_factors(context, current_password, code)
    await _remove(context, user.id)
    await _tell(context, user)
    context.audit("second_factor.disable", user.id, about=user.id)


async def take_off(context: Context, user_id: UUID) -> bool:
    """For somebody else than the holder. Says whether the holder is told by mail."""
    user = await lock_user(context, user_id)
    if user is None or not await _remove(context, user_id):
        raise rejected(UserErrorCode.CONFLICT, "This account has no second factor.", "user_id")
    # The phone that was lost may be signed in.
    await end_sign_ins(context, user_id)
    context.audit("second_factor.reset", user_id, about=user_id)
    await report_change(context, user_id, Change.SECOND_FACTOR)
    return await _can_mail(context, user)


async def reset(context: Context, grant: Grant, *, user_id: UserId) -> None:
    user = await lock_reached_user(context, grant, user_id)
    if not await take_off(context, user_id) and user.email is not None:
        await check_mail_available(context, problems := Problems().at("user_id"))
        problems.raise_any()
