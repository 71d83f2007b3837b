"""Sign-up and sign-in by a code over SMS. No reply tells whether a number has an account."""

import hmac
import secrets
from datetime import UTC, datetime, timedelta
from typing import Annotated
from uuid import uuid4

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import Problems, Rejected, UserErrorCode, rejected
from cohortgate.db.locks import lock_name
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import USER_COLUMNS, field_workers, one_time_codes, users
from cohortgate.domain.accounts import second_factor_codes
from cohortgate.domain.accounts.email_validation import ask_to_confirm
from cohortgate.domain.accounts.rate_limits import count_anonymous_attempt, refund_attempt
from cohortgate.domain.accounts.sign_ins import SecondFactorCode, SignIn, start_sign_in
from cohortgate.domain.accounts.users import insert_user, lock_user
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork import workers
from cohortgate.domain.fieldwork.enums import FieldApproval
from cohortgate.domain.fieldwork.workers import FieldWorkerInput, Phone
from cohortgate.integrations.jobs import Payload, enqueue
from cohortgate.integrations.sms import can_send_sms, send_sms

CODE_JOB = "one-time-code"
NEW_PHONE, SIGN_IN = "new phone", "sign-in"
Code = Annotated[str, "The 6 digits from the SMS."]

_LIFETIME = timedelta(minutes=10)
_TRIES = 5
_code, _worker = one_time_codes.c, field_workers.c
_MAY_SIGN_IN = (
    sa.select(*USER_COLUMNS).join(field_workers).where(CAN_SIGN_IN, ~_worker.is_phone_blocked)
)


def _recipient(context: Context, purpose: str, phone: str) -> bytes:
    return context.keys.fingerprint(f"code for {purpose} to {phone}")


def _fingerprint(context: Context, purpose: str, phone: str, code: str) -> bytes:
    return context.keys.fingerprint(f"code {code} for {purpose} to {phone}")


def _wrong_code(*path: str) -> Rejected:
    message = (
        f"This code is wrong, used or expired, or was tried {_TRIES} times. Ask for a new one."
    )
    return rejected(UserErrorCode.INVALID_TOKEN, message, *path)


def _phone(context: Context, text: str, *path: str) -> str:
    phone = workers.clean_phone(context, problems := Problems().at(*path), text)
    problems.raise_any()
    return phone


async def _start(context: Context, purpose: str, typed: str) -> None:
    """Does the same work for every number. The job looks for the account."""
    phone = _phone(context, typed, "phone")
    if not can_send_sms(context.settings):
        message = "This needs an SMS, and none can be sent: the registry has no SMS service set."
        raise rejected(UserErrorCode.SMS_UNAVAILABLE, message, "phone")
    await count_anonymous_attempt(context, "one-time code", phone)
    code, until = f"{secrets.randbelow(10**6):06}", datetime.now(UTC) + _LIFETIME
    fresh = {
        "fingerprint": _fingerprint(context, purpose, phone, code),
        "tries": 0,
        "expires_at": until,
    }
    new = insert(one_time_codes).values(recipient=_recipient(context, purpose, phone), **fresh)
    await context.db.run(new.on_conflict_do_update(index_elements=["recipient"], set_=fresh))
    payload = {"id": uuid4().hex, "purpose": purpose, "to": phone, "code": code}
    await enqueue(context.db, context.keys, CODE_JOB, payload, about=phone)
    context.audit("one_time_code.request")


async def send_code(context: Context, job: Payload) -> None:
    purpose, phone, code = job["purpose"], job["to"], job["code"]
    is_live = _code.fingerprint == _fingerprint(context, purpose, phone, code)
    if not await context.db.exists(is_live, _code.expires_at > sa.func.now()):
        return
    body = f"Your code is {code}. It works for 10 minutes. Do not pass it on."
    if purpose == SIGN_IN:
        if await context.db.first(_MAY_SIGN_IN.where(_worker.phone == phone)) is None:
            return
    elif await context.db.exists(_worker.phone == phone):
        body = "This number has an account already. Sign in with it."
    await send_sms(context.settings, job | {"body": body})


async def try_code(context: Context, purpose: str, phone: str, typed: str, *path: str) -> bytes:
    """Counts the try before it is judged. Call it before the transaction's first statement."""
    attempt = await count_anonymous_attempt(context, "one-time code guess", phone)
    counting = one_time_codes.update().where(
        _code.recipient == _recipient(context, purpose, phone),
        _code.tries < _TRIES,
        _code.expires_at > sa.func.now(),
    )
    statement = counting.values(tries=_code.tries + 1).returning(_code.fingerprint)
    stored = await context.db.autocommit().value(statement)
    given = _fingerprint(context, purpose, phone, "".join(typed.replace("-", "").split()))
    if not hmac.compare_digest(stored or b"", given):
        raise _wrong_code(*path)
    await refund_attempt(context, attempt)
    return given


async def use_code(context: Context, fingerprint: bytes, *path: str) -> None:
    """Of two requests with the right code, one gets here first."""
    using = one_time_codes.delete().where(_code.fingerprint == fingerprint)
    if await context.db.first(using.returning(_code.tries)) is None:
        raise _wrong_code(*path)


async def check_phone_free(context: Context, problems: Problems, phone: str) -> None:
    await lock_name(context.db, "phone", phone)
    if await context.db.exists(_worker.phone == phone):
        problems.add(UserErrorCode.TAKEN, "Another field worker has this number.")


async def start_sign_up(context: Context, *, phone: Phone) -> None:
    await _start(context, NEW_PHONE, phone)


async def start_phone_sign_in(context: Context, *, phone: Phone) -> None:
    await _start(context, SIGN_IN, phone)


async def finish_sign_up(
    context: Context, *, code: Code, input: Annotated[FieldWorkerInput, "Who they are."]
) -> SignIn:
    phone, problems = _phone(context, input.phone, "input", "phone"), Problems().at("input")
    await use_code(context, await try_code(context, NEW_PHONE, phone, code, "code"), "code")
    await check_phone_free(context, problems.at("phone"), phone)
    details = await workers.clean_new_worker(context, problems, input)
    problems.raise_any()
    user = await insert_user(context, problems, details)
    await ask_to_confirm(context, user)
    await workers.insert_worker(context, user.id, phone, input.rank, FieldApproval.PENDING)
    return await start_sign_in(context, user)


async def finish_phone_sign_in(
    context: Context, *, phone: Phone, code: Code, second_factor_code: SecondFactorCode = None
) -> SignIn:
    phone, argument = _phone(context, phone, "phone"), "second_factor_code"
    from_sms = await try_code(context, SIGN_IN, phone, code, "code")
    holder = _MAY_SIGN_IN.where(_worker.phone == phone)
    if (found := await context.db.autocommit().first(holder, UserRow)) is None:
        raise _wrong_code("code")
    right = await second_factor_codes.try_code(context, found.id, second_factor_code, argument)
    await use_code(context, from_sms, "code")
    # Read again under the lock, since a grant may be blocking this phone right now.
    await lock_user(context, found.id)
    if (user := await context.db.first(holder.where(users.c.id == found.id), UserRow)) is None:
        raise _wrong_code("code")
    is_foreign = _worker.phone_set_by_other | _worker.phone_replaced_by_other
    is_restricted = await context.db.exists(_worker.user_id == user.id, is_foreign)
    return await start_sign_in(
        context, user, right, code_argument=argument, is_restricted=is_restricted
    )
