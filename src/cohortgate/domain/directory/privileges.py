"""Lists, grants and revokes privileges, without letting anybody climb."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import grant_of
from cohortgate.access.principal import IN_FORCE, Principal, Privilege
from cohortgate.access.terms import ROLES, SITE_ROLES, TAKING_PART_ROLES, Scope
from cohortgate.db import locks
from cohortgate.db.batches import among, many_by
from cohortgate.db.session import Row
from cohortgate.db.tables import CLOCK, institutions, privileges
from cohortgate.domain.accounts.passwords import shut_out_others
from cohortgate.domain.accounts.rules import READ_IDENTIFIED
from cohortgate.domain.accounts.users import lock_user
from cohortgate.domain.context import Context
from cohortgate.errors import Problems, UserErrorCode, forbidden, not_found, rejected

_TAKING_PART = sa.and_(
    privileges.c.scope == Scope.REGISTRY, privileges.c.role.in_(TAKING_PART_ROLES)
)
_SYSTEM_ADMIN = sa.and_(privileges.c.scope == Scope.SYSTEM, privileges.c.role == "admin")
_LISTED = (
    sa.select(privileges, institutions.c.name.label("target_name"))
    .outerjoin(institutions, institutions.c.id == privileges.c.target_id)
    .order_by(privileges.c.created_at)
)


@dataclass(frozen=True, kw_only=True)
class PrivilegeInput:
    """A privilege to grant."""

    scope: Annotated[Scope, "Where it holds."]
    role: Annotated[str, "One of the scope's roles."]
    target_id: Annotated[
        UUID | None,
        "The institution. For a coordinator, doctor or researcher, leave it out to mean all sites.",
    ] = None
    expires_at: Annotated[datetime | None, "When it ends. By default, never."] = None


async def privileges_of_users(
    context: Context, user_ids: Collection[UUID]
) -> Mapping[UUID, list[Row]]:
    """That somebody takes part is participants' data, even where they are staff too."""
    identified = grant_of(READ_IDENTIFIED, context.principal).where(privileges.c.user_id)
    visible = _LISTED.where(among(privileges.c.user_id, user_ids), IN_FORCE)
    return many_by("user_id", await context.db.rows(visible.where(~_TAKING_PART | identified)))


def _check_may_grant(caller: Principal, scope: str) -> None:
    if scope in (Scope.SYSTEM, Scope.REGISTRY) and not caller.is_system_admin:
        raise forbidden("Only a SYSTEM admin grants or revokes SYSTEM and REGISTRY privileges.")


async def _check_shape(context: Context, problems: Problems, wanted: PrivilegeInput) -> None:
    roles = ROLES.get(wanted.scope, ())
    if wanted.role not in roles:
        known = ", ".join(roles) or "none"
        problems.at("role").add(UserErrorCode.INVALID, f"The roles of this scope are: {known}.")
    target = problems.at("target_id")
    if wanted.target_id is None:
        if wanted.scope is Scope.INSTITUTION:
            target.add(UserErrorCode.REQUIRED, "Name the institution.")
    elif wanted.scope is not Scope.INSTITUTION and wanted.role not in SITE_ROLES:
        target.add(UserErrorCode.INVALID, "This role takes no target.")
    elif not await context.db.exists(institutions.c.id == wanted.target_id):
        target.not_found("institution")
    if wanted.expires_at is not None and wanted.expires_at <= datetime.now(UTC):
        problems.at("expires_at").add(UserErrorCode.INVALID, "This time has passed.")


async def store_privilege(
    context: Context, user_id: UUID, privilege: Privilege, expires_at: datetime | None = None
) -> UUID:
    """Granting a privilege again sets its expiry."""
    new = insert(privileges).values(user_id=user_id, expires_at=expires_at, **privilege._asdict())
    upsert = new.on_conflict_do_update(
        index_elements=["user_id", *Privilege._fields],
        set_={"expires_at": expires_at, "updated_at": CLOCK},
    )
    privilege_id: UUID = await context.db.value(upsert.returning(privileges.c.id))
    context.audit("privilege.grant", privilege_id, about=user_id)
    return privilege_id


async def _check_an_admin_remains(context: Context, *path: str) -> None:
    if not await context.db.exists(_SYSTEM_ADMIN, privileges.c.expires_at.is_(None)):
        message = "The registry must keep a SYSTEM admin whose privilege does not expire."
        raise rejected(UserErrorCode.CONFLICT, message, *path)


async def grant_privilege(
    context: Context,
    *,
    user_id: Annotated[UUID, "Who gets it. Not the caller."],
    input: Annotated[PrivilegeInput, "The privilege. Granting it again sets its expiry."],
) -> Row:
    caller = context.principal
    if user_id == caller.id:
        raise forbidden("Nobody grants a privilege to themselves.")
    _check_may_grant(caller, input.scope)
    await context.db.run(locks.exclusive(locks.Lock.ADMINS))
    problems = Problems()
    is_known = caller.is_system_admin or await context.db.exists(
        privileges.c.user_id == user_id, IN_FORCE, ~_TAKING_PART
    )
    if not is_known or await lock_user(context, user_id) is None:
        problems.at("user_id").not_found("user")
    await _check_shape(context, problems.at("input"), input)
    problems.raise_any()
    privilege = Privilege(input.scope, input.role, input.target_id)
    privilege_id = await store_privilege(context, user_id, privilege, input.expires_at)
    if input.scope is Scope.SYSTEM:
        await _check_an_admin_remains(context, "input", "expires_at")
    if input.scope is Scope.SYSTEM or input.role in SITE_ROLES:
        await shut_out_others(context, user_id)
    return await context.db.one(_LISTED.where(privileges.c.id == privilege_id))


async def revoke_privilege(context: Context, *, id: Annotated[UUID, "The privilege's id."]) -> UUID:
    await context.db.run(locks.exclusive(locks.Lock.ADMINS))
    delete = privileges.delete().where(privileges.c.id == id)
    if not context.principal.is_system_admin:
        delete = delete.where(~_TAKING_PART)
    if (old := await context.db.first(delete.returning(privileges))) is None:
        raise not_found("privilege", "id")
    _check_may_grant(context.principal, old.scope)
    if old.scope == Scope.SYSTEM:
        await _check_an_admin_remains(context, "id")
    context.audit("privilege.revoke", id, about=old.user_id)
    return id
