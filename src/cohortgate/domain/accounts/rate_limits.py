"""Limits on guessing, counted in the database so that they hold across workers."""

import math
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.core.errors import limit_exceeded
from cohortgate.core.networks import network_of
from cohortgate.db.tables import attempts
from cohortgate.domain.context import Context

_KNOWN_FOR = timedelta(days=30)

_FINGERPRINT = attempts.c.fingerprint == sa.bindparam("key")
_new = insert(attempts).values(
    fingerprint=sa.bindparam("key"),
    number=1,
    expires_at=sa.func.now() + sa.bindparam("window", type_=sa.Interval),
)
# A window that began while the clock was ahead would otherwise stay open until that time comes.
_too_far = sa.func.now() + sa.bindparam("window", type_=sa.Interval) + timedelta(minutes=1)
_over = sa.or_(attempts.c.expires_at <= sa.func.now(), attempts.c.expires_at > _too_far)
_COUNT = _new.on_conflict_do_update(
    index_elements=["fingerprint"],
    set_={
        "number": sa.case((_over, 1), else_=attempts.c.number + 1),
        "expires_at": sa.case((_over, _new.excluded.expires_at), else_=attempts.c.expires_at),
    },
).returning(attempts.c.number, (attempts.c.expires_at - sa.func.now()).label("wait"))
_NEXT = sa.select(
    (attempts.c.number + 1).label("number"), (attempts.c.expires_at - sa.func.now()).label("wait")
).where(_FINGERPRINT, ~_over)
_REFUND = attempts.update().where(_FINGERPRINT).values(number=attempts.c.number - 1)
_REMEMBER = _new.on_conflict_do_update(
    index_elements=["fingerprint"], set_={"expires_at": _new.excluded.expires_at}
)


@dataclass(frozen=True, slots=True)
class Attempt:
    """The counters that a right guess changes."""

    refunded: tuple[bytes, ...]
    cleared: bytes | None = None
    known: bytes | None = None


def _ip_key(context: Context, purpose: str) -> bytes:
    return context.keys.fingerprint(f"{purpose} from {network_of(context.client_ip)}")


def _account_key(context: Context, purpose: str, account: str) -> bytes:
    """The keys of an account's counts by IP address begin with this, to be cleared together."""
    return context.keys.fingerprint(f"{purpose} for {account}")


async def _count(
    context: Context,
    key: bytes,
    setting: str,
    *,
    most: float | None = None,
    window: timedelta | None = None,
    is_free: bool = False,
) -> None:
    db = context.db.autocommit()
    window = window or timedelta(minutes=context.settings.attempt_window_minutes)
    counted = await db.first(_NEXT if is_free else _COUNT, key=key, window=window)
    if counted and counted.number > (most or getattr(context.settings, setting)):
        seconds = math.ceil(counted.wait.total_seconds())
        message = f"Too many attempts. Try again in {math.ceil(seconds / 60)} min."
        raise limit_exceeded(setting, message, retryAfter=seconds)


async def count_attempt(
    context: Context, purpose: str, account: str | None = None, *, is_free: bool = False
) -> Attempt:
    """Counts before the guess is judged, so that parallel guesses cannot pass the limit.

    `account` has one count for all IP addresses, so it is not for a stranger to name.
    A guess that `is_free` is not counted, but is refused where one that counts would be.
    """
    by_ip = _ip_key(context, purpose)
    await _count(context, by_ip, "max_attempts_per_address", is_free=is_free)
    if account is None:
        return Attempt((by_ip,))
    by_account = _account_key(context, purpose, account)
    await _count(context, by_account, "max_attempts_per_account", is_free=is_free)
    return Attempt((by_ip,), by_account)


async def count_anonymous_attempt(context: Context, purpose: str, name: str) -> Attempt:
    """Counts a stranger's attempt at an account, so that one IP address locks out only itself.

    `name` is as typed, whether or not it exists. A refusal then reveals nothing.
    The bound for all IP addresses together spares those from which a guess was right lately.
    """
    settings = context.settings
    by_ip, in_all = _ip_key(context, purpose), _account_key(context, purpose, name)
    from_here, known = in_all + by_ip, in_all + _ip_key(context, "right guess")
    await _count(context, by_ip, "max_attempts_per_address")
    await _count(context, from_here, "max_attempts_per_account")
    is_known = await context.db.autocommit().first(_NEXT, key=known, window=_KNOWN_FOR) is not None
    # Two of one IP address's windows can overlap one of the account's, so twice would not do.
    most = settings.max_distributed_attempts or 3 * settings.max_attempts_per_account
    await _count(context, in_all, "max_distributed_attempts", most=math.inf if is_known else most)
    return Attempt((by_ip, in_all), from_here, known)


async def count_sign_in(context: Context, name: str) -> None:
    """Right or wrong, since each costs a password's hash."""
    by_ip = _ip_key(context, "any sign-in")
    from_here = _account_key(context, "any sign-in", name) + by_ip
    await _count(context, from_here, "max_sign_ins_per_account")
    await _count(context, by_ip, "max_sign_ins_per_address")


async def count_daily_code(context: Context, purpose: str, account: str) -> Attempt:
    """Six digits are few, and a window's limit would add up over the months."""
    key = _account_key(context, purpose, account) + context.keys.fingerprint("in a day")
    await _count(context, key, "max_wrong_codes_per_day", window=timedelta(days=1))
    return Attempt((key,))


async def refund_attempt(context: Context, attempt: Attempt) -> None:
    """A right guess counts for nothing. It forgives none that came from another IP address."""
    db = context.db.autocommit()
    for key in attempt.refunded:
        await db.run(_REFUND, key=key)
    if attempt.cleared is not None:
        await db.run(attempts.delete().where(_FINGERPRINT), key=attempt.cleared)
    if attempt.known is not None:
        await db.run(_REMEMBER, key=attempt.known, window=_KNOWN_FOR)


async def clear_attempts(context: Context, purpose: str, account: str) -> None:
    """From every IP address."""
    key = _account_key(context, purpose, account)
    begins_with_key = attempts.c.fingerprint.between(key, key + b"\xff" * len(key))
    await context.db.run(attempts.delete().where(begins_with_key))
