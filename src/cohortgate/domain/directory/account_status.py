"""Deactivates and reactivates accounts."""

from typing import Annotated

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import CLOCK, users
from cohortgate.domain.accounts.enums import AccountStatus
from cohortgate.domain.accounts.mailed_tokens import void_links
from cohortgate.domain.accounts.sign_ins import end_sign_ins
from cohortgate.domain.accounts.users import UserId, lock_reached_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import check_an_admin_remains, lock_admins


async def set_account_status(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    status: Annotated[AccountStatus, "The new status."],
) -> UserRow:
    await lock_admins(context)
    user = await lock_reached_user(context, grant, user_id)
    update = users.update().where(users.c.id == user_id).values(status=status, updated_at=CLOCK)
    if not await context.db.value(update.returning(CAN_SIGN_IN)):
        # Reactivating the account must not bring its old tokens back to life.
        await end_sign_ins(context, user_id)
        await void_links(context, user_id)
        await check_an_admin_remains(context, "user_id")
    context.audit(f"account.{status}", user_id, about=user_id)
    return user
