"""Lets field workers work: after their sign-up, or ahead of it."""

from typing import Annotated

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode, rejected
from cohortgate.domain import guard
from cohortgate.domain.accounts.email_enumeration import count_email_claim
from cohortgate.domain.accounts.users import insert_user
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork import permissions, rules, workers
from cohortgate.domain.fieldwork.administration import begin_change, lock_worker, store_worker
from cohortgate.domain.fieldwork.enums import FieldApproval
from cohortgate.domain.fieldwork.one_time_codes import check_phone_free
from cohortgate.domain.fieldwork.permissions import DEFAULTS
from cohortgate.domain.fieldwork.workers import EmployeeId, FieldWorkerInput, WorkerId, WorkerRow
from cohortgate.domain.mail.addresses import stored_form


async def preapprove_worker(
    context: Context, *, input: Annotated[FieldWorkerInput, "Who they are."]
) -> WorkerRow:
    await count_email_claim(context, input.email)
    await begin_change(context)
    guard.check(context, rules.PREAPPROVE_WORKER)
    await permissions.check_may_give(context, input.rank, {}, DEFAULTS[input.rank])
    problems = Problems().at("input")
    phone = workers.clean_phone(context, problems.at("phone"), input.phone)
    await check_phone_free(context, problems.at("phone"), phone)
    is_listed = await workers.is_only_listed(context, problems.at("email"), input.email)
    details = await workers.clean_new_worker(context, problems, input, with_email=not is_listed)
    problems.raise_any()
    user = await insert_user(context, problems, details)
    by_other = not context.principal.is_system_admin
    return await workers.insert_worker(
        context,
        user.id,
        phone,
        input.rank,
        FieldApproval.APPROVED,
        by_other=by_other,
        listed_email=stored_form(input.email) if is_listed else None,
    )


async def review_worker(
    context: Context,
    grant: Grant,
    *,
    id: WorkerId = None,
    employee_id: EmployeeId = None,
    approval: Annotated[FieldApproval, "`APPROVED` or `REJECTED`."],
) -> WorkerRow:
    old = await lock_worker(context, rules.REVIEW_WORKER, id, employee_id)
    if approval is FieldApproval.PENDING:
        raise rejected(UserErrorCode.INVALID, "A review approves or rejects.", "approval")
    if approval == old.approval:
        return old
    rank = old.rank if approval is FieldApproval.APPROVED else None
    current, new = await permissions.permissions_of(context, old.id), DEFAULTS[rank] if rank else {}
    await permissions.check_may_give(context, old.rank, current, new)
    await permissions.store_permissions(context, old.id, rank, new)
    return await store_worker(context, approval, old.id, approval=approval)
