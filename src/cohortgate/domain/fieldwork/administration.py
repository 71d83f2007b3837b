"""The steps that every change to a field worker takes."""

from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.principal import reload_principal
from cohortgate.access.rule import Rule
from cohortgate.db.tables import CLOCK, field_workers
from cohortgate.domain import guard
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import lock_admins
from cohortgate.domain.fieldwork.workers import WorkerRow, named_worker, worker_row


async def begin_change(context: Context) -> None:
    """Changes of rank run one after another, each by its caller as they then stand."""
    await lock_admins(context)
    context.principal = await reload_principal(context.db, context.principal)


async def require_rule(context: Context, rule: Rule, user_id: UUID | None) -> None:
    await guard.check(context, rule).require(context.db, user_id, "id")


async def lock_worker(
    context: Context, rule: Rule, id: UUID | None, employee_id: str | None
) -> WorkerRow:
    await begin_change(context)
    named = sa.select(field_workers.c.user_id).where(named_worker(id, employee_id))
    if (user_id := await context.db.value(named)) is not None:
        await lock_user(context, user_id)
        # Enrolling the caller meanwhile ends their sign-in, and does not take the admins' lock.
        context.principal = await reload_principal(context.db, context.principal)
    await require_rule(context, rule, user_id)
    return await worker_row(context, user_id)


async def store_worker(
    context: Context, action: str, user_id: UUID, **columns: object
) -> WorkerRow:
    update = field_workers.update().where(field_workers.c.user_id == user_id)
    await context.db.run(update.values(updated_at=CLOCK, **columns))
    context.audit(f"field_worker.{action}", user_id, about=user_id)
    return await worker_row(context, user_id)
