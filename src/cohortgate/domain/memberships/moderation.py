"""Decides the requests in the moderation queue."""

from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import CAN_SIGN_IN
from cohortgate.core.errors import Problems, UserErrorCode, forbidden, not_found, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import UserRow
from cohortgate.db.tables import CLOCK, membership_roles, memberships, moderation_requests, users
from cohortgate.domain.accounts.email_validation import is_validated
from cohortgate.domain.accounts.enums import ModerationStatus, Privacy
from cohortgate.domain.accounts.passwords import mail_password_link
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory import institutions
from cohortgate.domain.inputs import check_text, fold_case
from cohortgate.domain.mail.templates import MailKind, check_mail_available
from cohortgate.domain.memberships import reads
from cohortgate.domain.memberships.queue import place_named
from cohortgate.domain.memberships.reads import ModerationKind, RequestRow
from cohortgate.domain.memberships.status import end_membership, update_membership_row

_MAX_COMMENT = 2_000
_JOINING = (ModerationKind.ACCOUNT, ModerationKind.MEMBERSHIP)
_WIDEST_FIRST = (Privacy.PUBLIC, Privacy.MEMBERS, Privacy.INSTITUTION, Privacy.PRIVATE)

RequestId = Annotated[UUID, "The request's id."]
Comment = Annotated[str | None, "A note for the person who asked."]


async def _attach(context: Context, request: RequestRow, institution_id: UUID | None) -> None:
    """Ties a request to the institution that it named before that existed."""
    problems = Problems().at("institution_id")
    await institutions.RECORDS.check_exists(context, problems, institution_id)
    place_id = (
        institution_id or (await place_named(context, Problems(), request.code, request.name)).id
    )
    if place_id is None:
        message = "Create the institution first, or name an existing one."
        problems.add(UserErrorCode.REQUIRED, message)
    problems.raise_any()
    assert place_id is not None
    user_id = request.user_id
    other = (await reads.memberships_at(context, [user_id], institution_id=place_id)).get(user_id)
    if other is None:
        await update_membership_row(context, request.membership_id, institution_id=place_id)
        return
    message = f"The user has a membership there, which is {other.status}. Deny this request."
    raise rejected(UserErrorCode.CONFLICT, message, "institution_id")


async def _open_account(context: Context, user: UserRow) -> None:
    """The first acceptance of any membership also accepts an account that is still waiting."""
    waiting = (users.c.id == user.id, users.c.moderation_status != ModerationStatus.ACCEPTED)
    accepted = {"moderation_status": ModerationStatus.ACCEPTED, "updated_at": CLOCK}
    if await context.db.value(
        users.update().where(*waiting).values(accepted).returning(CAN_SIGN_IN)
    ):
        problems = Problems()
        await check_mail_available(context, problems)
        problems.raise_any()
        await mail_password_link(context, user, MailKind.ACCESS)


async def _narrow_account_privacy(context: Context, request: RequestRow) -> None:
    """An e-mail address that a membership hides must not stay in view as the account's own."""
    there = await reads.membership_by_id(context, request.membership_id)
    emails = [fold_case(each) for each in (there.email, there.pending_email) if each]
    wider = users.c.privacy.in_(_WIDEST_FIRST[: _WIDEST_FIRST.index(there.privacy)])
    update = users.update().where(users.c.id == there.user_id, users.c.email_folded.in_(emails))
    await context.db.run(update.where(wider).values(privacy=there.privacy, updated_at=CLOCK))


async def _apply_change(context: Context, request: RequestRow) -> None:
    changes = dict(request.details)
    if (email := changes.pop("email", None)) is not None:
        if await context.db.exists(is_validated(request.user_id, fold_case(email))):
            changes |= {"email": email, "email_folded": fold_case(email), "pending_email": None}
        else:
            changes["pending_email"] = email
    await update_membership_row(context, request.membership_id, **changes)
    if "privacy" in changes or email is not None:
        await _narrow_account_privacy(context, request)


async def apply_request(
    context: Context,
    user: UserRow,
    request: RequestRow,
    status: ModerationStatus,
    comment: str | None = None,
) -> RequestRow:
    """Hold the user's lock."""
    is_accepted = status is ModerationStatus.ACCEPTED
    if request.kind in _JOINING:
        await update_membership_row(context, request.membership_id, status=status)
        if is_accepted:
            await _open_account(context, user)
            await _narrow_account_privacy(context, request)
            if request.replaces_id is not None:
                await end_membership(context, request.replaces_id)
                context.audit("membership.deleted", request.replaces_id, about=user.id)
        elif request.kind == ModerationKind.ACCOUNT:
            waiting = (users.c.id == user.id, users.c.moderation_status == ModerationStatus.PENDING)
            await context.db.run(users.update().where(*waiting).values(moderation_status=status))
    elif request.kind == ModerationKind.ROLE:
        role = membership_roles.update().where(membership_roles.c.id == request.membership_role_id)
        await context.db.run(role.values(status=status))
    elif is_accepted:
        await _apply_change(context, request)
    update = moderation_requests.update().where(moderation_requests.c.id == request.id)
    note = (comment or "").strip() or None
    await context.db.run(update.values(status=status, comment=note, decided_at=CLOCK))
    context.audit(f"moderation_request.{status}", request.id, about=user.id)
    return await reads.request_by_id(context, request.id) or request


async def _pending(
    context: Context, grant: Grant, request_id: UUID, comment: str | None
) -> tuple[UserRow, RequestRow]:
    await lock_definitions_shared(context.db)
    await grant.require(context.db, request_id, "id")
    asker = sa.select(memberships.c.user_id).where(
        memberships.c.id == moderation_requests.c.membership_id,
        moderation_requests.c.id == request_id,
    )
    user = await lock_user(context, await context.db.value(asker))
    request = await reads.request_by_id(context, request_id)
    if user is None or request is None:
        raise not_found("request", "id")
    problems = Problems()
    if request.status != ModerationStatus.PENDING:
        problems.at("id").add(UserErrorCode.CONFLICT, f"This request is {request.status} already.")
    if comment and comment.strip():
        check_text(problems.at("comment"), comment, _MAX_COMMENT)
    problems.raise_any()
    return user, request


async def accept_request(
    context: Context,
    grant: Grant,
    *,
    id: RequestId,
    institution_id: Annotated[
        UUID | None,
        "For a request that named an unknown institution: which one it is. By default, the one "
        "that has since been created with that code or name.",
    ] = None,
    comment: Comment = None,
) -> RequestRow:
    user, request = await _pending(context, grant, id, comment)
    if request.kind in _JOINING and user.id == context.principal.id:
        raise forbidden("A membership is a privilege, so nobody accepts their own.")
    if request.institution_id is None:
        await _attach(context, request, institution_id)
    elif institution_id not in (None, request.institution_id):
        message = "This request is to another institution."
        raise rejected(UserErrorCode.INVALID, message, "institution_id")
    return await apply_request(context, user, request, ModerationStatus.ACCEPTED, comment)


async def deny_request(
    context: Context, grant: Grant, *, id: RequestId, comment: Comment = None
) -> RequestRow:
    user, request = await _pending(context, grant, id, comment)
    return await apply_request(context, user, request, ModerationStatus.DENIED, comment)
