"""Suspends, restores and ends memberships."""

from typing import Annotated
from uuid import UUID

from cohortgate.access.grant import Grant
from cohortgate.core.errors import UserErrorCode, forbidden, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import MembershipRow, UserRow
from cohortgate.db.tables import CLOCK, membership_roles, memberships, moderation_requests
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.accounts.users import UserId, lock_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import InstitutionId
from cohortgate.domain.memberships.queue import drop_requests
from cohortgate.domain.memberships.reads import membership_by_id, memberships_at

_STANDING = (ModerationStatus.ACCEPTED, ModerationStatus.SUSPENDED)


async def lock_membership(
    context: Context, grant: Grant, user_id: UUID, institution_id: UUID
) -> tuple[UserRow, MembershipRow]:
    """The user, locked, and their membership there, if the rule gives it to the caller."""
    await lock_definitions_shared(context.db)
    user = await lock_user(context, user_id)
    found = (await memberships_at(context, [user_id], institution_id=institution_id)).get(user_id)
    if found is None and user_id == context.principal.id:
        raise rejected(UserErrorCode.NOT_FOUND, "You have no membership there.", "institution_id")
    await grant.require(context.db, found.id if found else None, "institution_id")
    assert user is not None and found is not None
    return user, found


async def update_membership_row(context: Context, membership_id: UUID, **changes: object) -> None:
    update = memberships.update().where(memberships.c.id == membership_id)
    await context.db.run(update.values(**changes, updated_at=CLOCK))


async def end_membership(context: Context, membership_id: UUID) -> None:
    await update_membership_row(context, membership_id, status=ModerationStatus.DELETED)
    roles = membership_roles.update().where(membership_roles.c.membership_id == membership_id)
    await context.db.run(roles.values(status=ModerationStatus.DELETED))
    await drop_requests(context, moderation_requests.c.membership_id == membership_id)
    # The row is used again if they rejoin, and a move that still waits must not end it then.
    moves = moderation_requests.update().where(
        moderation_requests.c.replaces_id == membership_id,
        moderation_requests.c.status == ModerationStatus.PENDING,
    )
    await context.db.run(moves.values(replaces_id=None))


async def set_membership_status(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    institution_id: InstitutionId,
    status: Annotated[ModerationStatus, "`SUSPENDED`, `ACCEPTED` again, or `DELETED`."],
) -> MembershipRow:
    _, membership = await lock_membership(context, grant, user_id, institution_id)
    if status not in (*_STANDING, ModerationStatus.DELETED):
        raise rejected(UserErrorCode.INVALID, "Give SUSPENDED, ACCEPTED or DELETED.", "status")
    if status is ModerationStatus.ACCEPTED and user_id == context.principal.id:
        raise forbidden("Nobody restores their own membership.")
    if membership.status not in _STANDING:
        # Otherwise an admin could take somebody in, and so under their charge, unasked.
        message = f"This membership is {membership.status}. Only a request can change that."
        raise rejected(UserErrorCode.CONFLICT, message, "status")
    if status is ModerationStatus.DELETED:
        await end_membership(context, membership.id)
    else:
        await update_membership_row(context, membership.id, status=status)
    context.audit(f"membership.{status}", membership.id, about=user_id)
    return await membership_by_id(context, membership.id)
