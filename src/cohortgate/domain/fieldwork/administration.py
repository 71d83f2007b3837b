"""Approves field workers and changes them, without letting anybody climb."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant, authorize
from cohortgate.access.holdings import in_force
from cohortgate.access.principal import reread
from cohortgate.access.rule import Rule
from cohortgate.access.terms import Scope
from cohortgate.db.session import Row
from cohortgate.db.tables import CLOCK, field_workers, privileges, users
from cohortgate.domain.accounts.mailed_tokens import void_links
from cohortgate.domain.accounts.passwords import check_own_password
from cohortgate.domain.accounts.sign_ins import end_sign_ins
from cohortgate.domain.accounts.users import (
    clean_details,
    details_of,
    insert_user,
    lock_user,
    store_details,
    users_by_id,
)
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import lock_admins
from cohortgate.domain.fieldwork import permissions, rules
from cohortgate.domain.fieldwork.one_time_codes import (
    NEW_PHONE,
    check_phone_free,
    try_code,
    use_code,
)
from cohortgate.domain.fieldwork.permissions import DEFAULTS, FieldPermission
from cohortgate.domain.fieldwork.terms import FieldApproval, FieldRank
from cohortgate.domain.fieldwork.workers import (
    ALL_WORKERS,
    EmployeeId,
    FieldWorkerInput,
    WorkerId,
    clean_new_worker,
    clean_phone,
    insert_worker,
    named_worker,
    worker_row,
)
from cohortgate.domain.inputs import check_distinct, check_text, fold_case, given
from cohortgate.errors import Problems, UserErrorCode, forbidden, rejected


@dataclass(frozen=True, kw_only=True)
class FieldWorkerUpdateInput:
    """What to change. Whatever is left out stays."""

    first_name: Annotated[str | None, "A new first name."] = None
    last_name: Annotated[str | None, "A new last name."] = None
    email: Annotated[str | None, "A new address."] = None
    phone: Annotated[str | None, "A new number. It ends their other sign-ins."] = None
    phone_code: Annotated[
        str | None, "For your own new number: what `otpSignUpStart` sent to it."
    ] = None
    current_password: Annotated[
        str | None, "For your own address or number, if you have a password."
    ] = None
    rank: Annotated[FieldRank | None, "A new rank. It resets the permissions to its own."] = None
    permissions: Annotated[Sequence[FieldPermission] | None, "All that they are to hold."] = None


async def _begin(context: Context) -> None:
    """Changes of rank run one after another, each by its caller as they then stand."""
    await lock_admins(context)
    context.principal = await reread(context.db, context.principal)


async def _require(context: Context, rule: Rule, user_id: UUID | None) -> None:
    await authorize(rule, context.principal).require(context.db, user_id, "id")


async def _to_change(context: Context, rule: Rule, id: UUID | None, employee_id: str | None) -> Row:
    await _begin(context)
    named = sa.select(field_workers.c.user_id).where(named_worker(id, employee_id))
    if (user_id := await context.db.value(named)) is not None:
        await lock_user(context, user_id)
    await _require(context, rule, user_id)
    return await worker_row(context, user_id)


async def _store(context: Context, action: str, user_id: UUID, **columns: object) -> Row:
    update = field_workers.update().where(field_workers.c.user_id == user_id)
    await context.db.run(update.values(updated_at=CLOCK, **columns))
    context.audit(f"field_worker.{action}", user_id, about=user_id)
    return await worker_row(context, user_id)


async def preapprove_worker(
    context: Context, *, input: Annotated[FieldWorkerInput, "Who they are."]
) -> Row:
    await _begin(context)
    authorize(rules.PREAPPROVE_WORKER, context.principal)
    await permissions.check_may_give(context, input.rank, {}, DEFAULTS[input.rank])
    problems = Problems().at("input")
    phone = clean_phone(context, problems.at("phone"), input.phone)
    await check_phone_free(context, problems.at("phone"), phone)
    details = await clean_new_worker(context, problems, input)
    problems.raise_any()
    user, by_other = (
        await insert_user(context, problems, details),
        not context.principal.is_system_admin,
    )
    return await insert_worker(
        context, user.id, phone, input.rank, FieldApproval.APPROVED, by_other=by_other
    )


async def review_worker(
    context: Context,
    grant: Grant,
    *,
    id: WorkerId = None,
    employee_id: EmployeeId = None,
    approval: Annotated[FieldApproval, "`APPROVED` or `REJECTED`."],
) -> Row:
    old = await _to_change(context, rules.REVIEW_WORKER, id, employee_id)
    if approval is FieldApproval.PENDING:
        raise rejected(UserErrorCode.INVALID, "A review approves or rejects.", "approval")
    if approval == old.approval:
        return old
    rank = old.rank if approval is FieldApproval.APPROVED else None
    held, new = await permissions.permissions_of(context, old.id), DEFAULTS[rank] if rank else {}
    await permissions.check_may_give(context, old.rank, held, new)
    await permissions.store_permissions(context, old.id, rank, new)
    return await _store(context, approval, old.id, approval=approval)


async def confirm_phone(
    context: Context, grant: Grant, *, id: WorkerId = None, employee_id: EmployeeId = None
) -> Row:
    old = await _to_change(context, rules.CONFIRM_PHONE, id, employee_id)
    # Until it is blocked, the caller may have come in through that very phone.
    if not (old.phone_is_blocked or context.principal.is_system_admin):
        return old
    return await _store(
        context, "confirm_phone", old.id, phone_is_blocked=False, phone_set_by_other=False
    )


async def _prove_own(
    context: Context,
    problems: Problems,
    named: sa.ColumnElement[bool],
    wanted: FieldWorkerUpdateInput,
) -> bytes | None:
    """Before the transaction. Gives the code to use up, if the caller's own number changes."""
    own = ALL_WORKERS.add_columns(users.c.password_hash).where(
        named, users.c.id == context.principal.id
    )
    if (old := await context.db.apart().first(own)) is None:
        return None
    is_new_phone, is_new_email = _changed_contacts(context, old, wanted)
    if old.password_hash is not None and (is_new_phone or is_new_email):
        await check_own_password(context, problems.at("current_password"), wanted.current_password)
    phone = clean_phone(context, problems.at("phone"), wanted.phone or "") if is_new_phone else ""
    if is_new_phone and wanted.phone_code is None:
        problems.at("phone_code").add(UserErrorCode.REQUIRED, "Prove the number with a code.")
    problems.raise_any()
    code = wanted.phone_code or ""
    return await try_code(context, NEW_PHONE, phone, code, "input", "phone_code") if phone else None


def _changed_contacts(
    context: Context, old: Row, wanted: FieldWorkerUpdateInput
) -> tuple[bool, bool]:
    return (
        wanted.phone is not None and clean_phone(context, Problems(), wanted.phone) != old.phone,
        wanted.email is not None and fold_case(wanted.email) != fold_case(old.email or ""),
    )


async def _check_no_takeover(context: Context, worker: Row) -> None:
    caller, held = context.principal, privileges.c
    await _require(context, rules.CHANGE_CONTACT, worker.id)
    own = await permissions.permissions_of(context, worker.id)
    if await context.db.exists(
        held.user_id == worker.id, held.scope != Scope.FIELD, in_force(privileges)
    ) or not all(permissions.may_give(caller, *each) for each in own.items()):
        raise forbidden("You may not do this to this account.")


async def _change_profile(
    context: Context,
    problems: Problems,
    old: Row,
    wanted: FieldWorkerUpdateInput,
    code: bytes | None,
) -> dict[str, object]:
    caller, columns = context.principal, dict[str, object]()
    is_new_phone, is_new_email = _changed_contacts(context, old, wanted)
    names = given(first_name=wanted.first_name, last_name=wanted.last_name)
    if not (is_new_phone or is_new_email or any(getattr(old, x) != names[x] for x in names)):
        return columns
    await _require(context, rules.EDIT_PROFILE, old.id)
    by_other = caller.id != old.id and not caller.is_system_admin
    if by_other and (is_new_phone or is_new_email):
        await _check_no_takeover(context, old)
    # What somebody sets who may have entered through another's phone or address is another's too.
    is_foreign = by_other or (
        caller.id == old.id and (old.phone_set_by_other or old.email_set_by_other)
    )
    if is_new_phone:
        phone = clean_phone(context, problems.at("phone"), wanted.phone or "")
        await check_phone_free(context, problems.at("phone"), phone)
        if caller.id == old.id:
            await use_code(context, code or b"", "input", "phone_code")
        await end_sign_ins(context, old.id, keep=caller.sign_in_id)
        columns |= {"phone": phone, "phone_set_by_other": is_foreign, "phone_is_blocked": False}
    for member, name in names.items():
        if not name.strip():
            check_text(problems.at(member), "")
    if is_new_email:
        await void_links(context, old.id)
        names["email"], columns["email_set_by_other"] = wanted.email, is_foreign
    details = replace(details_of((await users_by_id(context, [old.id]))[old.id]), **names)
    details = await clean_details(context, problems, details, old.id)
    if not problems:
        await store_details(context, old.id, details)
    return columns


async def _change_standing(
    context: Context, problems: Problems, old: Row, wanted: FieldWorkerUpdateInput
) -> None:
    rank, held = wanted.rank or old.rank, await permissions.permissions_of(context, old.id)
    is_approved = old.approval == FieldApproval.APPROVED
    new = DEFAULTS[rank] if rank != old.rank and is_approved else held
    if wanted.permissions is not None:
        check_distinct(problems.at("permissions"), [x.type for x in wanted.permissions], "type")
        new = {each.type: each.limiter for each in wanted.permissions}
    if (rank, new) == (old.rank, held):
        return
    await _require(context, rules.CHANGE_PERMISSIONS, old.id)
    await permissions.check_may_give(context, rank, held, new)
    if is_approved:
        await permissions.store_permissions(context, old.id, rank, new)
    elif new:
        problems.at("permissions").add(UserErrorCode.CONFLICT, "Approve the worker first.")


async def update_worker(
    context: Context,
    grant: Grant,
    *,
    id: WorkerId = None,
    employee_id: EmployeeId = None,
    input: Annotated[FieldWorkerUpdateInput, "The changes."],
) -> Row:
    problems = Problems().at("input")
    code = await _prove_own(context, problems, named_worker(id, employee_id), input)
    old = await _to_change(context, rules.UPDATE_WORKER, id, employee_id)
    columns = await _change_profile(context, problems, old, input, code)
    await _change_standing(context, problems, old, input)
    problems.raise_any()
    return await _store(context, "update", old.id, rank=input.rank or old.rank, **columns)
