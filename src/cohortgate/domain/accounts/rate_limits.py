"""Limits on guessing, counted in the database so that they hold across workers."""

import ipaddress
import math
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.core.errors import limit_exceeded
from cohortgate.db.tables import attempts
from cohortgate.domain.context import Context

_FINGERPRINT = attempts.c.fingerprint == sa.bindparam("key")
_new = insert(attempts).values(
    fingerprint=sa.bindparam("key"),
    number=1,
    expires_at=sa.func.now() + sa.bindparam("window", type_=sa.Interval),
)
_over = attempts.c.expires_at <= sa.func.now()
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


@dataclass(frozen=True, slots=True)
class Attempt:
    by_ip: bytes
    by_account: bytes | None


def _network(ip: str) -> str:
    """One IPv6 subscriber has a whole /64 to choose addresses from."""
    try:
        parsed = ipaddress.ip_address(ip)
    except ValueError:
        return ip
    if isinstance(parsed, ipaddress.IPv6Address):
        return str(parsed.ipv4_mapped or ipaddress.ip_network((int(parsed), 64), strict=False))
    return ip


def _account_key(context: Context, purpose: str, account: str) -> bytes:
    return context.keys.fingerprint(f"{purpose} for {account}")


async def count_attempt(
    context: Context, purpose: str, account: str | None = None, *, is_free: bool = False
) -> Attempt:
    """Counts before the guess is judged, so that parallel guesses cannot pass the limit.

    `account` is the name as typed, whether or not it exists. A refusal then reveals nothing.
    A guess that `is_free` is not counted, but is refused where one that counts would be.
    """
    attempt = Attempt(
        context.keys.fingerprint(f"{purpose} from {_network(context.client_ip)}"),
        None if account is None else _account_key(context, purpose, account),
    )
    window = timedelta(minutes=context.settings.attempt_window_minutes)
    for key, setting in (
        (attempt.by_ip, "max_attempts_per_address"),
        (attempt.by_account, "max_attempts_per_account"),
    ):
        if key is not None:
            db = context.db.autocommit()
            counted = await (
                db.first(_NEXT, key=key) if is_free else db.first(_COUNT, key=key, window=window)
            )
            if counted and counted.number > getattr(context.settings, setting):
                seconds = math.ceil(counted.wait.total_seconds())
                message = f"Too many attempts. Try again in {math.ceil(seconds / 60)} min."
                raise limit_exceeded(setting, message, retryAfter=seconds)
    return attempt


async def refund_attempt(context: Context, attempt: Attempt) -> None:
    """A right guess clears its account's count, and does not count against its IP address."""
    db = context.db.autocommit()
    await db.run(attempts.delete().where(_FINGERPRINT), key=attempt.by_account)
    refund = attempts.update().where(_FINGERPRINT).values(number=attempts.c.number - 1)
    await db.run(refund, key=attempt.by_ip)


async def clear_attempts(context: Context, purpose: str, account: str) -> None:
    key = _account_key(context, purpose, account)
    await context.db.run(attempts.delete().where(_FINGERPRINT), key=key)
