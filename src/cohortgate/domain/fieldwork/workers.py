"""Reads field workers, and adds them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_in_directory
from cohortgate.core.errors import Problems, UserErrorCode, rejected
from cohortgate.db.batches import among, one_by
from cohortgate.db.filters import equal
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import Row
from cohortgate.db.tables import field_workers, users
from cohortgate.domain.accounts.users import Details, clean_details, details_of, holds_email
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork.enums import FieldApproval, FieldRank
from cohortgate.domain.fieldwork.permissions import DEFAULTS, store_permissions
from cohortgate.domain.fieldwork.rules import WORKERS
from cohortgate.domain.inputs import check_filled
from cohortgate.domain.mail.addresses import stored_form
from cohortgate.domain.phones import possible_number

Phone = Annotated[str, "A mobile number, as people type it."]
WorkerId = Annotated[UUID | None, "Their user's id. Give this or `employeeId`."]
EmployeeId = Annotated[str | None, "Such as `EMP1001`, in any letter case."]

_worker = field_workers.c
EMPLOYEE_ID = sa.func.concat("EMP", _worker.employee_number, type_=sa.Text)
ALL_WORKERS = sa.select(
    field_workers,
    users.c.id,
    users.c.first_name,
    users.c.last_name,
    sa.func.coalesce(users.c.email, _worker.listed_email).label("email"),
    users.c.email.label("account_email"),
    EMPLOYEE_ID.label("employee_id"),
).join(users)


class WorkerRow(Row):
    phone: str
    rank: str
    approval: str
    phone_set_by_other: bool
    email_set_by_other: bool
    is_phone_blocked: bool
    id: UUID
    email: str | None
    account_email: str | None


@dataclass(frozen=True, kw_only=True)
class FieldWorkerInput:
    """A new field worker."""

    phone: Phone
    first_name: Annotated[str, "Their first name."]
    last_name: Annotated[str, "Their last name."]
    email: Annotated[str, "Their e-mail address."]
    rank: Annotated[FieldRank, "Their rank, or the one that they ask for."] = FieldRank.VOLUNTEER


def clean_phone(context: Context, problems: Problems, text: str) -> str:
    region = context.settings.phone_region
    number = possible_number(text, region) or ""
    if not number[1:].isdigit():
        message = f"Give a whole mobile number, with its country code if not {region}."
        problems.add(UserErrorCode.INVALID, message)
    return number


async def clean_new_worker(
    context: Context, problems: Problems, input: FieldWorkerInput, *, with_email: bool = True
) -> Details:
    check_filled(problems, first_name=input.first_name, last_name=input.last_name)
    details = replace(details_of(input), email=input.email if with_email else None)
    return await clean_details(context, problems, details)


async def is_only_listed(
    context: Context, problems: Problems, email: str, owner: UUID | None = None
) -> bool:
    """Whether the address is that of somebody whom a worker may not find, such as a participant.

    It is then taken for the worker's profile as a free one would be, but not for their account.
    """
    address, is_other = stored_form(email), _worker.user_id != owner
    is_listed = sa.func.lower(_worker.listed_email) == address.lower()
    if await context.db.exists(is_listed, is_other):
        problems.add(UserErrorCode.TAKEN, "This address cannot be used.")
        return True
    is_worker = sa.exists().where(_worker.user_id == users.c.id)
    return not context.principal.is_system_admin and await context.db.exists(
        holds_email(address), ~is_worker, ~is_in_directory(users.c.id)
    )


async def insert_worker(
    context: Context,
    user_id: UUID,
    phone: str,
    rank: FieldRank,
    approval: FieldApproval,
    *,
    by_other: bool = False,
    listed_email: str | None = None,
) -> WorkerRow:
    new = field_workers.insert().values(
        user_id=user_id,
        phone=phone,
        rank=rank,
        approval=approval,
        phone_set_by_other=by_other,
        email_set_by_other=by_other and listed_email is None,
        listed_email=listed_email,
    )
    await context.db.run(new)
    if by_other:
        await context.db.run(users.update().filter_by(id=user_id).values(email_set_by_other=True))
    if approval is FieldApproval.APPROVED:
        await store_permissions(context, user_id, rank, DEFAULTS[rank])
    context.audit("field_worker.create", user_id, about=user_id)
    return await worker_row(context, user_id)


async def worker_row(context: Context, user_id: UUID) -> WorkerRow:
    return await context.db.one(ALL_WORKERS.where(_worker.user_id == user_id))


def named_worker(id: UUID | None, employee_id: str | None) -> sa.ColumnElement[bool]:
    if (id is None) == (employee_id is None):
        raise rejected(UserErrorCode.INVALID, "Give `id` or `employeeId`.", "id")
    if employee_id is None:
        return _worker.user_id == id
    found = re.fullmatch(r"EMP([0-9]{1,9})", employee_id.strip().upper())
    return _worker.employee_number == int(found[1]) if found else sa.false()


def list_workers(
    _context: Context,
    grant: Grant,
    *,
    approval: Annotated[FieldApproval | None, "Only those who stand so."] = None,
    rank: Annotated[FieldRank | None, "Only those of this rank."] = None,
) -> Listing:
    filters = equal((_worker.approval, approval), (_worker.rank, rank))
    statement = ALL_WORKERS.where(WORKERS.reach(grant), *filters)
    return Listing(statement, (_worker.employee_number,))


async def find_worker(
    context: Context, grant: Grant, *, id: WorkerId = None, employee_id: EmployeeId = None
) -> WorkerRow | None:
    statement = ALL_WORKERS.where(named_worker(id, employee_id), WORKERS.reach(grant))
    return await context.db.first(statement, WorkerRow)


async def own_worker(context: Context) -> WorkerRow | None:
    statement = ALL_WORKERS.where(_worker.user_id == context.principal.user_id)
    return await context.db.first(statement, WorkerRow)


async def workers_by_id(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, WorkerRow]:
    statement = ALL_WORKERS.where(among(_worker.user_id, ids), WORKERS.reach(grant))
    return one_by("id", await context.db.rows(statement))
