"""A sign-in is a row. Its token only names that row, so ending it takes effect at once."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Annotated
from uuid import UUID

import jwt
import sqlalchemy as sa

from cohortgate.access.predicates import CAN_SIGN_IN, HAS_SECOND_FACTOR
from cohortgate.access.principal import Credential, reload_principal
from cohortgate.access.second_factor import second_factor_roles
from cohortgate.core.clock import steady_now
from cohortgate.core.errors import Rejected, UserErrorCode, rejected, unauthenticated
from cohortgate.db.rows import UserRow
from cohortgate.db.session import Session
from cohortgate.db.tables import (
    USER_COLUMNS,
    attempts,
    client_tokens,
    email_tokens,
    one_time_codes,
    password_tokens,
    sign_ins,
    users,
)
from cohortgate.domain.accounts.bearer import translating_token_errors
from cohortgate.domain.accounts.hashing import verify_password
from cohortgate.domain.accounts.last_seen import record_last_seen
from cohortgate.domain.accounts.rate_limits import (
    count_anonymous_attempt,
    count_sign_in,
    refund_attempt,
)
from cohortgate.domain.accounts.second_factor_codes import RightCode, try_code, use_code
from cohortgate.domain.accounts.users import named
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import fold_case
from cohortgate.domain.mail.addresses import stored_form

SIGN_IN_ATTEMPTS = "sign-in"
SecondFactorCode = Annotated[
    str | None,
    "For an account with a second factor: a code from its authenticator app, or a recovery code.",
]

_ISSUER = "cohortgate"
_ALGORITHM = "HS256"
_HEADER = jwt.encode({}, bytes(32), _ALGORITHM).partition(".")[0]


@dataclass(frozen=True, slots=True)
class SignIn:
    id: UUID
    token: str
    expires_at: datetime
    user: UserRow


async def start_sign_in(
    context: Context,
    user: UserRow,
    code: RightCode | None = None,
    *,
    code_argument: str = "code",
    by_operator: bool = False,
    is_restricted: bool = False,
) -> SignIn:
    """Every way to a sign-in passes here, and so the second factor. Hold the user's row.

    It `is_restricted` if somebody else set the password or the phone that was used.
    """
    if code is not None:
        await use_code(context, code)
    elif not by_operator and await context.db.exists(users.c.id == user.id, HAS_SECOND_FACTOR):
        message = "Give the code from your authenticator app, or a recovery code."
        raise rejected(UserErrorCode.SECOND_FACTOR_REQUIRED, message, code_argument)
    lifetime = timedelta(hours=context.settings.sign_in_hours)
    expires_at = datetime.now(UTC).replace(microsecond=0) + lifetime
    new = sign_ins.insert().values(
        user_id=user.id, expires_at=expires_at, is_restricted=is_restricted
    )
    sign_in_id = await context.db.value(new.returning(sign_ins.c.id))
    context.audit("sign_in.start", sign_in_id, about=user.id)
    if not by_operator:
        context.trail.attribute_writes(user.id)
    await record_last_seen(context.db, user.id)
    claims = {"iss": _ISSUER, "sub": str(user.id), "sid": str(sign_in_id), "exp": expires_at}
    token = jwt.encode(claims, context.keys.sign_in, _ALGORITHM)
    return SignIn(sign_in_id, token, expires_at, user)


def is_sign_in_token(token: str) -> bool:
    """No client or provider signs with a shared secret, so the header tells."""
    return token.startswith(_HEADER)


def credential_of_sign_in(context: Context, token: str) -> Credential:
    key, roles = context.keys.sign_in, context.settings.second_factor_roles
    credential, expires_at = _verified(token, key, roles)
    if expires_at <= time.time():
        return _verified.__wrapped__(token, key, roles)[0]
    return credential


@lru_cache(maxsize=10_000)
def _verified(token: str, key: bytes, roles: tuple[str, ...]) -> tuple[Credential, float]:
    """Only the signature's check is remembered. The sign-in's row is read on every request."""
    with translating_token_errors():
        claims = jwt.decode(
            token,
            key,
            algorithms=[_ALGORITHM],
            issuer=[_ISSUER],
            options={"require": ["exp", "iss", "sid"]},
        )
    required = second_factor_roles(roles)
    return Credential("sign_in", UUID(claims["sid"]), second_factor_roles=required), claims["exp"]


def _wrong_credentials() -> Rejected:
    return rejected(UserErrorCode.INVALID_CREDENTIALS, "The username or the password is wrong.")


async def sign_in(
    context: Context,
    *,
    username: Annotated[str, "The username or the e-mail address, in any letter case."],
    password: Annotated[str, "The password."],
    code: SecondFactorCode = None,
) -> SignIn:
    username = stored_form(username)
    await count_sign_in(context, fold_case(username))
    attempt = await count_anonymous_attempt(context, SIGN_IN_ATTEMPTS, fold_case(username))
    lookup = sa.select(users.c.id, users.c.password_hash, users.c.password_set_by_other).where(
        named(context, username), CAN_SIGN_IN
    )
    account = await context.db.autocommit().first(lookup)
    is_right = await verify_password(account.password_hash if account else None, password)
    if account is None or not is_right:
        raise _wrong_credentials()
    await refund_attempt(context, attempt)
    right = await try_code(context, account.id, code, "code")
    # A reset during the hashing must not be outlived by a sign-in with the old password.
    unchanged = sa.select(*USER_COLUMNS).where(
        CAN_SIGN_IN, users.c.id == account.id, users.c.password_hash == account.password_hash
    )
    if (user := await context.db.first(unchanged.with_for_update(read=True), UserRow)) is None:
        raise _wrong_credentials()
    return await start_sign_in(context, user, right, is_restricted=account.password_set_by_other)


async def end_sign_ins(context: Context, user_id: UUID, *, keep: UUID | None = None) -> None:
    statement = sign_ins.delete().where(sign_ins.c.user_id == user_id, sign_ins.c.id != keep)
    await context.db.run(statement)


async def sign_out(
    context: Context, *, everywhere: Annotated[bool, "End all of your sign-ins."] = False
) -> None:
    caller = context.principal
    if everywhere:
        await end_sign_ins(context, caller.user_id)
    else:
        await context.db.run(sign_ins.delete().where(sign_ins.c.id == caller.sign_in_id))
    context.audit("sign_in.end", caller.sign_in_id or caller.user_id, about=caller.user_id)


async def prune_expired(db: Session) -> None:
    for table in (sign_ins, password_tokens, email_tokens, client_tokens, attempts, one_time_codes):
        await db.run(
            table.delete().where(table.c.expires_at < sa.func.least(sa.func.now(), steady_now()))
        )


async def check_still_signed_in(context: Context) -> None:
    """Refuses a caller who was signed out while this request hashed a password or waited."""
    if (await reload_principal(context.db, context.principal)).user is None:
        raise unauthenticated()
