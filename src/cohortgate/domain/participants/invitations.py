"""Invitations to staff to take part. Only the person invited ever learns what became of one."""

from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import not_found
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import CLOCK, enrollment_invitations, enrollments, institutions, users
from cohortgate.domain.context import Context
from cohortgate.domain.mail.templates import MailKind, mail_user
from cohortgate.integrations.mail import can_send_mail

_invitation = enrollment_invitations.c
_IS_OPEN = _invitation.declined_at.is_(None)


async def invite(context: Context, user: UserRow, site_id: UUID | None) -> None:
    """Hold the user's lock. Nothing is sent to one who takes part, or whom the site has asked."""
    context.audit("participant.invite", user.id, about=user.id)
    is_enrolled = sa.exists().where(enrollments.c.user_id == user.id)
    if not await context.db.exists(users.c.id == user.id, CAN_SIGN_IN, ~is_enrolled):
        return
    new = insert(enrollment_invitations).values(user_id=user.id, site_id=site_id)
    is_new = await context.db.first(new.on_conflict_do_nothing().returning(_invitation.id))
    if is_new and user.email is not None and await can_send_mail(context.db, context.settings):
        site = await context.db.value(sa.select(institutions.c.name).filter_by(id=site_id))
        requester = site or "The registry"
        await mail_user(context, user, MailKind.ENROLLMENT_INVITATION, requester=requester)


async def close_invitations(context: Context, user_id: UUID) -> None:
    await context.db.run(enrollment_invitations.delete().filter_by(user_id=user_id))


def list_my_invitations(context: Context) -> Listing:
    own = sa.select(enrollment_invitations).filter_by(user_id=context.principal.user_id)
    return Listing(own.where(_IS_OPEN), (_invitation.created_at, _invitation.id))


async def decline_invitation(
    context: Context, *, id: Annotated[UUID, "The invitation's id."]
) -> UUID:
    user_id = context.principal.user_id
    own = enrollment_invitations.update().filter_by(id=id, user_id=user_id)
    declining = own.values(declined_at=sa.func.coalesce(_invitation.declined_at, CLOCK))
    if await context.db.first(declining.returning(_invitation.id)) is None:
        raise not_found("invitation", "id")
    context.audit("participant.decline_invitation", id, about=user_id)
    return id
