"""Asks for a membership, for a change to one, or for roles in one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import UUID

from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.locks import lock_definitions_shared
from cohortgate.db.rows import InstitutionRoleRow, MembershipRow, UserRow
from cohortgate.db.tables import membership_roles, moderation_requests
from cohortgate.domain.accounts.email_validation import is_validated, mail_validation_link
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.accounts.rate_limits import count_attempt
from cohortgate.domain.accounts.users import UserId, lock_reached_user
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institution_roles import find_role
from cohortgate.domain.directory.institutions import InstitutionId
from cohortgate.domain.inputs import check_count, check_distinct, fold_case
from cohortgate.domain.mail.templates import check_mail_available
from cohortgate.domain.memberships import contact, queue
from cohortgate.domain.memberships.contact import MembershipInput, MembershipUpdateInput
from cohortgate.domain.memberships.reads import ModerationKind, RequestRow, membership_by_id
from cohortgate.domain.memberships.status import lock_membership

MAX_ROLES_AT_ONCE = 5

_DETAILS = ("address", "email", "phones", "privacy", "is_investigator")


@dataclass(frozen=True, slots=True)
class Filed:
    membership: MembershipRow
    request: RequestRow
    is_email_validation_sent: bool


@dataclass(frozen=True, slots=True)
class FiledRoles:
    membership: MembershipRow
    requests: list[RequestRow]


async def _needs_validation(
    context: Context, problems: Problems, user: UserRow, details: Mapping[str, Any]
) -> bool:
    if "email" not in details:
        return False
    if await context.db.exists(is_validated(user.id, fold_case(details["email"]))):
        return False
    await check_mail_available(context, problems.at("email"))
    return True


async def _filed(context: Context, user: UserRow, request: RequestRow, validate: bool) -> Filed:
    if validate:
        await mail_validation_link(context, user, request.details["email"])
    return Filed(await membership_by_id(context, request.membership_id), request, validate)


async def _limit_mail(context: Context, user_id: UUID) -> None:
    """Anybody who registers could otherwise have us mail any e-mail address, without end."""
    if user_id == context.principal.id:
        await count_attempt(context, "membership mail", str(user_id))


def _check_accepted(membership: MembershipRow) -> None:
    if membership.status != ModerationStatus.ACCEPTED:
        message = f"This membership is {membership.status}."
        raise rejected(UserErrorCode.CONFLICT, message, "institution_id")


async def request_membership(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    input: Annotated[MembershipInput, "The membership."],
) -> Filed:
    problems = Problems().at("input")
    details = contact.clean_contact(context, problems, input) | {
        "is_investigator": input.is_investigator
    }
    if not problems:
        await _limit_mail(context, user_id)
    await lock_definitions_shared(context.db)
    user = await lock_reached_user(context, grant, user_id)
    place = await queue.place_named(context, problems, input.code, input.name)
    await queue.check_may_join(context, problems, user_id, place)
    validate = await _needs_validation(context, problems, user, details)
    problems.raise_any()
    request = await queue.ask_to_join(context, ModerationKind.MEMBERSHIP, user_id, place, details)
    return await _filed(context, user, request, validate)


async def request_change(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    institution_id: InstitutionId,
    input: Annotated[MembershipUpdateInput, "The changes."],
) -> Filed:
    problems = Problems().at("input")
    details = contact.clean_contact(context, problems, input)
    if "email" in details and not problems:
        await _limit_mail(context, user_id)
    user, membership = await lock_membership(context, grant, user_id, institution_id)
    _check_accepted(membership)
    place = queue.Place(institution_id, None, None)
    if (input.code or "").strip() or (input.name or "").strip():
        place = await queue.place_named(context, problems, input.code, input.name)
    if is_move := place.id != institution_id:
        await queue.check_may_join(context, problems, user_id, place)
    elif not details:
        problems.add(UserErrorCode.REQUIRED, "Give something to change.")
    validate = await _needs_validation(context, problems, user, details)
    problems.raise_any()
    if is_move:
        # The institution that they move to decides, so this is a request to join that one.
        details = {name: getattr(membership, name) for name in _DETAILS} | details
        request = await queue.ask_to_join(
            context, ModerationKind.MEMBERSHIP, user_id, place, details, replaces_id=membership.id
        )
    else:
        kind, pending = ModerationKind.MEMBERSHIP_CHANGE, moderation_requests.c
        earlier = await queue.drop_requests(
            context, pending.membership_id == membership.id, pending.kind == kind
        )
        details = (earlier[0].details if earlier else {}) | details
        request = await queue.file_request(context, kind, membership, details)
    return await _filed(context, user, request, validate)


async def _ask_for_role(
    context: Context, membership: MembershipRow, role: InstitutionRoleRow
) -> RequestRow | None:
    """None, if they hold it or have asked for it."""
    pending = {"status": ModerationStatus.PENDING}
    ended = membership_roles.c.status.in_((ModerationStatus.DENIED, ModerationStatus.DELETED))
    upsert = (
        insert(membership_roles)
        .values(membership_id=membership.id, institution_role_id=role.id, **pending)
        .on_conflict_do_update(
            index_elements=["membership_id", "institution_role_id"], set_=pending, where=ended
        )
    )
    if (role_id := await context.db.value(upsert.returning(membership_roles.c.id))) is None:
        return None
    kind = ModerationKind.ROLE
    return await queue.file_request(context, kind, membership, {}, membership_role_id=role_id)


async def request_roles(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    institution_id: InstitutionId,
    roles: Annotated[Sequence[str], "From 1 to 5 different codes from the institution's list."],
) -> FiledRoles:
    _, membership = await lock_membership(context, grant, user_id, institution_id)
    _check_accepted(membership)
    problems, codes = Problems().at("roles"), [fold_case(code) for code in roles]
    check_count(problems, codes, least=1, most=MAX_ROLES_AT_ONCE)
    check_distinct(problems, codes)
    requests = []
    for index, code in enumerate(codes[:MAX_ROLES_AT_ONCE]):
        if code in codes[:index]:
            continue
        if (role := await find_role(context, institution_id, code)) is None:
            problems.at(index).not_found("role at this institution")
        elif (request := await _ask_for_role(context, membership, role)) is None:
            problems.at(index).add(UserErrorCode.CONFLICT, "They hold this role, or have asked to.")
        else:
            requests.append(request)
    problems.raise_any()
    return FiledRoles(membership, requests)


async def delete_role(
    context: Context,
    grant: Grant,
    *,
    user_id: UserId,
    institution_id: InstitutionId,
    role_id: Annotated[UUID, "The id of the role in this membership."],
) -> MembershipRow:
    _, membership = await lock_membership(context, grant, user_id, institution_id)
    role = membership_roles.c
    update = membership_roles.update().where(
        role.id == role_id, role.membership_id == membership.id
    )
    if not await context.db.value(
        update.values(status=ModerationStatus.DELETED).returning(role.id)
    ):
        raise not_found("role in this membership", "role_id")
    await queue.drop_requests(context, moderation_requests.c.membership_role_id == role_id)
    context.audit("membership_role.delete", role_id, about=user_id)
    return membership
