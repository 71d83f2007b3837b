"""A field worker's names, e-mail and phone. Whoever sets the last two can enter the account."""

from dataclasses import dataclass, replace
from typing import Annotated

import sqlalchemy as sa

from cohortgate.access.enums import Scope
from cohortgate.access.grant import Grant
from cohortgate.access.predicates import in_force
from cohortgate.access.rule import grant_of
from cohortgate.core.errors import Problems, UserErrorCode, forbidden
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import interviews, privileges, users
from cohortgate.domain.accounts.mailed_tokens import void_links
from cohortgate.domain.accounts.passwords import check_own_password, void_others_password
from cohortgate.domain.accounts.sign_ins import end_sign_ins
from cohortgate.domain.accounts.users import clean_details, details_of, store_details, users_by_id
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork import one_time_codes, permissions, rules
from cohortgate.domain.fieldwork.administration import lock_worker, require_rule, store_worker
from cohortgate.domain.fieldwork.enums import FieldApproval, FieldLimiter
from cohortgate.domain.fieldwork.one_time_codes import NEW_PHONE
from cohortgate.domain.fieldwork.workers import (
    ALL_WORKERS,
    EmployeeId,
    WorkerId,
    WorkerRow,
    clean_phone,
)
from cohortgate.domain.inputs import check_filled, given
from cohortgate.domain.mail.addresses import email_differs
from cohortgate.domain.mail.templates import MailKind, mail_user
from cohortgate.integrations.mail import can_send_mail

Columns = dict[str, object]

_PASSWORD = (users.c.password_hash, users.c.password_set_by_other)


@dataclass(frozen=True, kw_only=True)
class ProfileChanges:
    first_name: Annotated[str | None, "A new first name."] = None
    last_name: Annotated[str | None, "A new last name."] = None
    email: Annotated[str | None, "A new address. Staff change their own with `emailUpdate`."] = None
    phone: Annotated[str | None, "A new number. It ends their other sign-ins."] = None
    phone_code: Annotated[
        str | None, "For your own new number: what `otpSignUpStart` sent to it."
    ] = None
    current_password: Annotated[
        str | None, "For your own address or number, if you have a password."
    ] = None


@dataclass(frozen=True, slots=True)
class Proof:
    """What the caller has shown to change their own e-mail address or phone number."""

    password_hash: str | None = None
    code: bytes = b""


class _OwnRow(WorkerRow):
    password_hash: str | None


def _changed_contacts(context: Context, old: WorkerRow, input: ProfileChanges) -> tuple[bool, bool]:
    return (
        input.phone is not None and clean_phone(context, Problems(), input.phone) != old.phone,
        email_differs(input.email, old.email),
    )


async def prove_own(
    context: Context, problems: Problems, named: sa.ColumnElement[bool], input: ProfileChanges
) -> Proof:
    """Call it before the transaction's first statement."""
    own = ALL_WORKERS.add_columns(*_PASSWORD).where(named, users.c.id == context.principal.id)
    if (old := await context.db.autocommit().first(own, _OwnRow)) is None:
        return Proof()
    is_new_phone, is_new_email = _changed_contacts(context, old, input)
    if not (is_new_phone or is_new_email):
        return Proof()
    if old.password_hash is not None:
        await check_own_password(context, problems.at("current_password"), input.current_password)
    phone = clean_phone(context, problems.at("phone"), input.phone or "") if is_new_phone else ""
    if is_new_phone and input.phone_code is None:
        problems.at("phone_code").add(UserErrorCode.REQUIRED, "Prove the number with a code.")
    problems.raise_any()
    if not is_new_phone:
        return Proof(old.password_hash)
    typed = input.phone_code or ""
    code = await one_time_codes.try_code(context, NEW_PHONE, phone, typed, "input", "phone_code")
    return Proof(old.password_hash, code)


async def _check_no_takeover(context: Context, worker: WorkerRow) -> None:
    caller, privilege = context.principal, privileges.c
    await require_rule(context, rules.CHANGE_CONTACT, worker.id)
    own = await permissions.permissions_of(context, worker.id)
    if worker.approval != FieldApproval.APPROVED:
        # Whoever holds the account gets these with its approval.
        own = permissions.DEFAULTS[worker.rank]
    if await context.db.exists(interviews.c.interviewer_id == worker.id):
        # In their account, Self reaches interviews that only All gives the caller.
        own = {**own, "viewSurvey": FieldLimiter.ALL, "deleteSurvey": FieldLimiter.ALL}
    beyond = (privilege.user_id == worker.id, privilege.scope != Scope.FIELD, in_force(privileges))
    if (
        await context.db.exists(*beyond)
        or not grant_of(rules.CHANGE_PERMISSIONS, caller).matches
        or not all(permissions.may_give(caller, *each) for each in own.items())
    ):
        raise forbidden("You may not do this to this account.")


async def _is_by_other(context: Context, problems: Problems, old: WorkerRow, proof: Proof) -> bool:
    """Checks a change of e-mail or phone, and says if it may be somebody else's choice."""
    caller = context.principal
    if caller.id != old.id:
        if not caller.is_system_admin:
            await _check_no_takeover(context, old)
        return not caller.is_system_admin
    account = await context.db.one(sa.select(*_PASSWORD).where(users.c.id == old.id))
    if account.password_hash != proof.password_hash:
        message = "Your account has just changed. Try again, with your current password."
        problems.at("current_password").add(UserErrorCode.REQUIRED, message)
        problems.raise_any()
    if account.password_hash is not None and not account.password_set_by_other:
        return False
    # The caller may have come in through the e-mail address or the phone that somebody else set.
    return old.email_set_by_other or (old.phone_set_by_other and not old.is_phone_blocked)


async def _change_phone(
    context: Context, problems: Problems, old: WorkerRow, typed: str, proof: Proof
) -> str:
    if context.principal.id == old.id:
        await one_time_codes.use_code(context, proof.code, "input", "phone_code")
    phone = clean_phone(context, problems, typed)
    await one_time_codes.check_phone_free(context, problems, phone)
    await end_sign_ins(context, old.id, keep=context.principal.sign_in_id)
    return phone


async def _leave_old_email(
    context: Context, problems: Problems, old: WorkerRow, user: UserRow
) -> None:
    caller = context.principal
    if caller.id == old.id and caller.is_staff:
        message = "Staff change their address with `emailUpdate`, which validates it."
        problems.add(UserErrorCode.CONFLICT, message)
    await void_links(context, old.id)
    if old.email_set_by_other and caller.id != old.id:
        await void_others_password(context, old.id)
    # A field study can run on SMS alone, so the change does not wait for a mail server.
    if old.email is not None and await can_send_mail(context.db, context.settings):
        await mail_user(context, user, MailKind.EMAIL_CHANGED)


async def change_profile(
    context: Context, problems: Problems, old: WorkerRow, input: ProfileChanges, proof: Proof
) -> Columns:
    """Stores the user's details, and gives the worker's columns that change."""
    is_new_phone, is_new_email = _changed_contacts(context, old, input)
    changes, columns = given(first_name=input.first_name, last_name=input.last_name), Columns()
    if not (is_new_phone or is_new_email or any(getattr(old, x) != changes[x] for x in changes)):
        return columns
    await require_rule(context, rules.EDIT_PROFILE, old.id)
    by_other = (is_new_phone or is_new_email) and await _is_by_other(context, problems, old, proof)
    user = (await users_by_id(context, [old.id]))[old.id]
    check_filled(problems, **changes)
    if is_new_phone:
        phone = await _change_phone(context, problems.at("phone"), old, input.phone or "", proof)
        columns |= {"phone": phone, "phone_set_by_other": by_other, "is_phone_blocked": False}
    if is_new_email:
        await _leave_old_email(context, problems.at("email"), old, user)
        changes["email"], columns["email_set_by_other"] = input.email, by_other
    details = await clean_details(context, problems, replace(details_of(user), **changes), old.id)
    if not problems:
        await store_details(context, old.id, details)
    return columns


async def confirm_phone(
    context: Context, grant: Grant, *, id: WorkerId = None, employee_id: EmployeeId = None
) -> WorkerRow:
    old = await lock_worker(context, rules.CONFIRM_PHONE, id, employee_id)
    # Until it is blocked, the caller may have come in through that very phone.
    if not (old.is_phone_blocked or context.principal.is_system_admin):
        return old
    return await store_worker(
        context, "confirm_phone", old.id, is_phone_blocked=False, phone_set_by_other=False
    )
