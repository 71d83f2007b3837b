"""Checks the codes of a second factor: an authenticator app's (TOTP), and recovery codes."""

import secrets
from dataclasses import dataclass
from uuid import UUID

import pyotp
import sqlalchemy as sa
from cryptography.fernet import InvalidToken
from pyotp.exceptions import OTPVerificationError

from cohortgate.core.errors import Rejected, UserErrorCode, rejected
from cohortgate.db.tables import recovery_codes, second_factors
from cohortgate.domain.accounts.mailed_tokens import token_sha256
from cohortgate.domain.accounts.rate_limits import (
    count_anonymous_attempt,
    count_daily_code,
    refund_attempt,
)
from cohortgate.domain.context import Context

CODE_ATTEMPTS = "second factor"

_RECOVERY_CODES = 10
# No 0, o, 1, i or l, since they are copied by hand. 16 of these are too many to guess from a hash.
_LETTERS = "23456789abcdefghjkmnpqrstuvwxyz"
_GROUPS, _GROUP = 4, 4
_factor = second_factors.c


@dataclass(frozen=True, slots=True)
class RightCode:
    """A code that was right a moment ago."""

    using: sa.Executable
    """Uses it up, and gives a row unless another request has been quicker."""
    argument: str


def _wrong_code(argument: str) -> Rejected:
    return rejected(UserErrorCode.INVALID_TOKEN, "This code is wrong, used or expired.", argument)


def _recovery_sha256(user_id: UUID, typed: str) -> bytes:
    """Not keyed, so that these still open the account after the secret key has been replaced."""
    return token_sha256(f"{user_id} {typed}")


def _step_of(context: Context, secret_encrypted: bytes, typed: str) -> int:
    """0, for a wrong code. A phone's clock may be one step off."""
    try:
        app = pyotp.TOTP(context.keys.decrypt(secret_encrypted).decode())
        return app.verify_and_get_timecode(typed, valid_window=1)
    except (InvalidToken, OTPVerificationError):
        return 0


async def try_code(
    context: Context, user_id: UUID, code: str | None, argument: str, *, is_new: bool = False
) -> RightCode | None:
    """None, with no code or no second factor. Call it before the transaction's first statement.

    `is_new` asks for the one that is being set up. Guesses count against the account, so call
    it only for somebody who has shown the first factor.
    """
    if not (typed := "".join((code or "").replace("-", "").lower().split())):
        return None
    db = context.db.autocommit()
    own = (_factor.user_id == user_id, _factor.enabled_at.is_(None) == is_new)
    if (factor := await db.first(sa.select(second_factors).where(*own))) is None:
        return None
    counted = [await count_anonymous_attempt(context, CODE_ATTEMPTS, str(user_id))]
    using: sa.Executable
    if len(typed) == _GROUPS * _GROUP:
        found = recovery_codes.c.sha256 == _recovery_sha256(user_id, typed)
        is_right = await db.exists(recovery_codes.c.user_id == user_id, found)
        deleting = recovery_codes.delete().where(recovery_codes.c.user_id == user_id, found)
        using = deleting.returning(recovery_codes.c.user_id)
    else:
        counted.append(await count_daily_code(context, CODE_ATTEMPTS, str(user_id)))
        step = _step_of(context, factor.secret_encrypted, typed)
        is_right = step > factor.last_step
        unused = (_factor.secret_encrypted == factor.secret_encrypted, _factor.last_step < step)
        advancing = second_factors.update().where(*own, *unused).values(last_step=step)
        using = advancing.returning(_factor.user_id)
    if not is_right:
        raise _wrong_code(argument)
    for attempt in counted:
        await refund_attempt(context, attempt)
    return RightCode(using, argument)


async def use_code(context: Context, code: RightCode) -> None:
    if await context.db.first(code.using) is None:
        raise _wrong_code(code.argument)


async def store_recovery_codes(context: Context, user_id: UUID) -> list[str]:
    """In the place of any earlier ones."""
    codes = [
        "-".join("".join(secrets.choice(_LETTERS) for _ in range(_GROUP)) for _ in range(_GROUPS))
        for _ in range(_RECOVERY_CODES)
    ]
    hashes = [_recovery_sha256(user_id, code.replace("-", "")) for code in codes]
    await context.db.run(recovery_codes.delete().where(recovery_codes.c.user_id == user_id))
    await context.db.run_many(
        recovery_codes.insert(), [{"user_id": user_id, "sha256": each} for each in hashes]
    )
    return codes
