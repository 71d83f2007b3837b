"""A field worker's names, e-mail and phone. Whoever sets the last two can enter the account."""

from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import Scope
from cohortgate.access.grant import Grant
from cohortgate.access.predicates import in_force, is_taking_part
from cohortgate.access.rule import grant_of
from cohortgate.core.errors import Problems, UserErrorCode, forbidden
from cohortgate.db.tables import interviews, privileges, users
from cohortgate.domain.accounts.credential_changes import Change, note_new_address, report_change
from cohortgate.domain.accounts.email_validation import ask_to_confirm
from cohortgate.domain.accounts.mailed_tokens import void_links
from cohortgate.domain.accounts.passwords import check_own_password, void_others_password
from cohortgate.domain.accounts.rate_limits import count_attempt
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
    is_only_listed,
)
from cohortgate.domain.inputs import check_filled, given
from cohortgate.domain.mail.addresses import email_differs, stored_form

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
    # These two can give the account an address that is only listed.
    knows_account = context.principal.id == old.id or context.principal.is_system_admin
    return (
        input.phone is not None and clean_phone(context, Problems(), input.phone) != old.phone,
        email_differs(input.email, old.account_email if knows_account else old.email),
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
    if is_new_email:
        await count_attempt(context, "mail", str(old.id))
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
        # Whether somebody takes part is for the rule above, which does not tell it of staff.
        await context.db.exists(*beyond, ~is_taking_part(privileges))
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
        return True
    account = await context.db.one(sa.select(*_PASSWORD).where(users.c.id == old.id))
    if account.password_hash != proof.password_hash:
        message = "Your account has just changed. Try again, with your current password."
        problems.at("current_password").add(UserErrorCode.REQUIRED, message)
        problems.raise_any()
    return caller.is_restricted and (account.password_hash is None or account.password_set_by_other)


async def _change_phone(
    context: Context, problems: Problems, old: WorkerRow, typed: str, proof: Proof
) -> str:
    if context.principal.id == old.id:
        await one_time_codes.use_code(context, proof.code, "input", "phone_code")
    phone = clean_phone(context, problems, typed)
    await one_time_codes.check_phone_free(context, problems, phone)
    await end_sign_ins(context, old.id, keep=context.principal.sign_in_id)
    return phone


async def _change_email(
    context: Context, problems: Problems, old: WorkerRow, typed: str, by: UUID | None
) -> bool:
    """Says whether the account gets the address, or only the worker's profile."""
    caller = context.principal
    if caller.id == old.id and caller.is_staff:
        message = "Staff change their address with `emailUpdate`, which validates it."
        problems.add(UserErrorCode.CONFLICT, message)
    await void_links(context, old.id)
    if old.email_set_by_other and caller.id != old.id:
        await void_others_password(context, old.id)
    await note_new_address(context, old.id, stored_form(typed), by)
    return caller.id == old.id or not await is_only_listed(context, problems, typed, old.id)


async def change_profile(
    context: Context, problems: Problems, old: WorkerRow, input: ProfileChanges, proof: Proof
) -> Columns:
    """Stores the user's details, and gives the worker's columns that change."""
    is_new_phone, is_new_email = _changed_contacts(context, old, input)
    changes, columns = given(first_name=input.first_name, last_name=input.last_name), Columns()
    if not (is_new_phone or is_new_email or any(getattr(old, x) != changes[x] for x in changes)):
        return columns
    await require_rule(context, rules.EDIT_PROFILE, old.id)
    caller = context.principal
    by_other = (is_new_phone or is_new_email) and await _is_by_other(context, problems, old, proof)
    # What a SYSTEM admin set restricts a sign-in too, but is not taken away when the account gains.
    is_revocable = by_other and not (caller.is_system_admin and caller.id != old.id)
    check_filled(problems, **changes)
    details = replace(details_of((await users_by_id(context, [old.id]))[old.id]), **changes)
    if is_new_phone:
        phone = await _change_phone(context, problems.at("phone"), old, input.phone or "", proof)
        columns |= {"phone": phone, "phone_set_by_other": is_revocable, "is_phone_blocked": False}
        columns["phone_replaced_by_other"] = by_other
        if by_other:
            await report_change(context, old.id, Change.PHONE)
    if is_new_email:
        typed, by = input.email or "", caller.id if by_other else None
        is_usable = await _change_email(context, problems.at("email"), old, typed, by)
        details = replace(details, email=typed if is_usable else None)
        columns["listed_email"] = None if is_usable else stored_form(typed)
        columns["email_set_by_other"] = is_revocable and is_usable
    details = await clean_details(context, problems, details, old.id)
    if not problems:
        user = await store_details(context, old.id, details)
        if is_new_email and caller.id == old.id:
            await ask_to_confirm(context, user)
    return columns


async def confirm_phone(
    context: Context, grant: Grant, *, id: WorkerId = None, employee_id: EmployeeId = None
) -> WorkerRow:
    old = await lock_worker(context, rules.CONFIRM_PHONE, id, employee_id)
    caller = context.principal
    # The caller may have come in through that very phone.
    if caller.is_restricted:
        return old
    columns = {"is_phone_blocked": False, "phone_set_by_other": False}
    if caller.id == old.id:
        columns["phone_replaced_by_other"] = False
    return await store_worker(context, "confirm_phone", old.id, **columns)
