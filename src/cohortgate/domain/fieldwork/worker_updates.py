"""Changes a field worker, without letting anybody climb."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.tables import field_workers
from cohortgate.domain.accounts.email_enumeration import count_email_claim
from cohortgate.domain.context import Context
from cohortgate.domain.fieldwork import permissions, rules
from cohortgate.domain.fieldwork.administration import lock_worker, require_rule, store_worker
from cohortgate.domain.fieldwork.enums import FieldApproval, FieldRank
from cohortgate.domain.fieldwork.permissions import DEFAULTS, FieldPermission
from cohortgate.domain.fieldwork.profiles import ProfileChanges, change_profile, prove_own
from cohortgate.domain.fieldwork.workers import EmployeeId, WorkerId, WorkerRow, named_worker
from cohortgate.domain.inputs import check_distinct


@dataclass(frozen=True, kw_only=True)
class FieldWorkerUpdateInput(ProfileChanges):
    """What to change. Whatever is left out stays."""

    rank: Annotated[FieldRank | None, "A new rank. It resets the permissions to its own."] = None
    permissions: Annotated[Sequence[FieldPermission] | None, "All that they are to hold."] = None


async def _change_permissions(
    context: Context, problems: Problems, old: WorkerRow, input: FieldWorkerUpdateInput
) -> None:
    rank, current = input.rank or old.rank, await permissions.permissions_of(context, old.id)
    is_approved = old.approval == FieldApproval.APPROVED
    new = DEFAULTS[rank] if rank != old.rank and is_approved else current
    if input.permissions is not None:
        check_distinct(problems.at("permissions"), [x.type for x in input.permissions], "type")
        new = {each.type: each.limiter for each in input.permissions}
    if (rank, new) == (old.rank, current):
        return
    await require_rule(context, rules.CHANGE_PERMISSIONS, old.id)
    await permissions.check_may_give(context, rank, current, new)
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
) -> WorkerRow:
    problems = Problems().at("input")
    named = named_worker(id, employee_id)
    proof = await prove_own(context, problems, named, input)
    if input.email is not None:
        owner = await context.db.autocommit().value(sa.select(field_workers.c.user_id).where(named))
        await count_email_claim(context, input.email, owner)
    old = await lock_worker(context, rules.UPDATE_WORKER, id, employee_id)
    columns = await change_profile(context, problems, old, input, proof)
    await _change_permissions(context, problems, old, input)
    problems.raise_any()
    return await store_worker(context, "update", old.id, rank=input.rank or old.rank, **columns)
