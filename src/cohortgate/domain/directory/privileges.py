"""Lists, grants and revokes privileges, without letting anybody climb."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import ADMIN_ONLY_SCOPES, DERIVED_ROLES, ROLES, SITE_ROLES, Scope
from cohortgate.access.grant import Grant
from cohortgate.access.predicates import (
    CAN_SIGN_IN,
    EFFECTIVE_PRIVILEGES,
    is_or_was_staff,
    is_suspended,
    is_taking_part,
)
from cohortgate.access.principal import EffectivePrivilege, Principal, Privilege
from cohortgate.access.rule import grant_of
from cohortgate.access.statement_cache import cached_statement
from cohortgate.core.errors import Problems, UserErrorCode, forbidden, not_found, rejected
from cohortgate.db import locks, tables
from cohortgate.db.batches import Projection, among, many_by, only
from cohortgate.db.rows import PrivilegeRow, UserRow
from cohortgate.db.session import Select
from cohortgate.db.tables import CLOCK, institutions, privileges, users
from cohortgate.db.upserts import upsert
from cohortgate.domain.accounts.hashing import check_password, hash_password
from cohortgate.domain.accounts.passwords import revoke_other_credentials
from cohortgate.domain.accounts.rules import READ_IDENTIFIED
from cohortgate.domain.accounts.users import Details, clean_details, insert_user, lock_reached_user
from cohortgate.domain.context import Context

MAX_PRIVILEGES = 1_000

_TARGETS = {
    Scope.INSTITUTION: (institutions, "institution"),
    Scope.REGISTRY: (institutions, "institution"),
    Scope.COMMITTEE: (tables.committees, "committee"),
    Scope.QUICK_START: (tables.quick_starts, "QuickSTART study"),
    Scope.QUICK_START_SITE: (tables.quick_start_sites, "QuickSTART site"),
}
_sites, _quick_starts = tables.quick_start_sites, tables.quick_starts
_NAMES = sa.union_all(
    sa.select(institutions.c.id, institutions.c.name),
    sa.select(tables.committees.c.id, tables.committees.c.name),
    sa.select(tables.studies.c.id, tables.studies.c.short_title),
    sa.select(_quick_starts.c.id, _quick_starts.c.short_title),
    sa.select(_sites.c.id, _quick_starts.c.short_title + " at " + institutions.c.name)
    .join_from(_sites, _quick_starts)
    .join(institutions, institutions.c.id == _sites.c.institution_id),
).subquery("names")
_IS_SUSPENDED = is_suspended(privileges).label("is_suspended")
_WITH_SUSPENSION = sa.select(privileges, _IS_SUSPENDED).where(privileges.c.id == sa.bindparam("id"))
_NAMES_BY_ID = sa.select(_NAMES).where(among(_NAMES.c.id))


@dataclass(frozen=True, kw_only=True)
class PrivilegeInput:
    """A privilege to grant."""

    scope: Annotated[Scope, "Where it holds."]
    role: Annotated[str, "One of the scope's roles."]
    target_id: Annotated[
        UUID | None,
        "The institution, committee, QuickSTART study or QuickSTART site, as the scope needs. For "
        "a coordinator, doctor or researcher it is a site, or left out to mean all sites.",
    ] = None
    expires_at: Annotated[datetime | None, "When it ends. By default, never."] = None


@cached_statement
def _of_users(identified: Grant, columns: Projection) -> Select:
    """That somebody takes part is participants' data, even where they are staff too."""
    visible = ~is_taking_part(EFFECTIVE_PRIVILEGES) | identified.where(
        EFFECTIVE_PRIVILEGES.c.user_id
    )
    return (
        only(sa.select(EFFECTIVE_PRIVILEGES), columns, "user_id")
        .where(among(EFFECTIVE_PRIVILEGES.c.user_id), visible)
        .order_by(EFFECTIVE_PRIVILEGES.c.created_at)
    )


async def privileges_of_users(
    context: Context, user_ids: Collection[UUID], columns: Projection = None
) -> Mapping[UUID, Sequence[PrivilegeRow | EffectivePrivilege]]:
    caller = context.principal
    is_own = len(user_ids) == 1 and caller.id in user_ids and not caller.is_restricted
    if is_own and not context.db.in_transaction:
        return {caller.user_id: caller.effective_privileges}
    statement = _of_users(grant_of(READ_IDENTIFIED, caller), columns)
    return many_by("user_id", await context.db.rows(statement, PrivilegeRow, keys=list(user_ids)))


async def target_names(context: Context, target_ids: Collection[UUID]) -> Mapping[UUID, str]:
    return {row.id: row.name for row in await context.db.rows(_NAMES_BY_ID, keys=list(target_ids))}


def _check_may_grant(caller: Principal, scope: str) -> None:
    if scope == Scope.FIELD:
        raise forbidden("FIELD privileges go by rank. Use `fieldWorkerUpdate`.")
    if scope in ADMIN_ONLY_SCOPES and not caller.is_system_admin:
        raise forbidden("Only a SYSTEM admin grants or revokes SYSTEM and REGISTRY privileges.")


async def _check_target(context: Context, problems: Problems, input: PrivilegeInput) -> None:
    is_registry = input.scope is Scope.REGISTRY
    if input.scope not in _TARGETS or (is_registry and input.role not in SITE_ROLES):
        if input.target_id is not None:
            problems.add(UserErrorCode.INVALID, "This role takes no target.")
        return
    table, what = _TARGETS[input.scope]
    if input.target_id is None:
        if not is_registry:
            problems.add(UserErrorCode.REQUIRED, f"Name the {what}.")
    elif not await context.db.exists(table.c.id == input.target_id):
        problems.not_found(what)


async def _check_shape(context: Context, problems: Problems, input: PrivilegeInput) -> None:
    roles = [r for r in ROLES.get(input.scope, ()) if (input.scope, r) not in DERIVED_ROLES]
    if input.role not in roles:
        message = f"The roles that can be granted in this scope are: {', '.join(roles) or 'none'}."
        problems.at("role").add(UserErrorCode.INVALID, message)
    await _check_target(context, problems.at("target_id"), input)
    if input.expires_at is not None and input.expires_at <= datetime.now(UTC):
        problems.at("expires_at").add(UserErrorCode.INVALID, "This time has passed.")


async def store_privilege(
    context: Context, user_id: UUID, privilege: Privilege, expires_at: datetime | None = None
) -> PrivilegeRow:
    """Granting a privilege again sets its expiry."""
    held, period = {"user_id": user_id, **privilege._asdict()}, {"expires_at": expires_at}
    stored = await upsert(context.db, privileges, PrivilegeRow, held, period, {"updated_at": CLOCK})
    context.audit("privilege.grant", stored.id, about=user_id)
    # In an INSERT's RETURNING, the subquery would be about all privileges, and not this one.
    return await context.db.one(_WITH_SUSPENSION, PrivilegeRow, id=stored.id)


async def drop_privileges_on(context: Context, target_ids: Collection[UUID]) -> None:
    """For targets that are being deleted. Hold the definitions lock."""
    delete = privileges.delete().where(among(privileges.c.target_id, target_ids))
    for old in await context.db.rows(delete.returning(privileges)):
        context.audit("privilege.revoke", old.id, about=old.user_id)


async def lock_admins(context: Context) -> None:
    """Two admins who remove each other at the same moment must not both succeed."""
    await locks.lock_definitions_shared(context.db)
    await context.db.run(locks.exclusive(locks.Lock.ADMINS))


async def check_an_admin_remains(context: Context, *path: str) -> None:
    stored = privileges.c
    lasting = (stored.scope == Scope.SYSTEM, stored.role == "admin", stored.expires_at.is_(None))
    if not await context.db.exists(*lasting, stored.user_id == users.c.id, CAN_SIGN_IN):
        message = "The registry must keep a SYSTEM admin whose privilege does not expire."
        raise rejected(UserErrorCode.CONFLICT, message, *path)


async def grant_privilege(
    context: Context,
    grant: Grant,
    *,
    user_id: Annotated[UUID, "Who gets it. Not the caller."],
    input: Annotated[PrivilegeInput, "The privilege. Granting it again sets its expiry."],
) -> PrivilegeRow:
    _check_may_grant(context.principal, input.scope)
    await lock_admins(context)
    await lock_reached_user(context, grant, user_id)
    problems = Problems()
    await _check_shape(context, problems.at("input"), input)
    count = sa.select(sa.func.count()).where(
        privileges.c.user_id == user_id, ~is_taking_part(privileges)
    )
    if await context.db.value(count) >= MAX_PRIVILEGES:
        message = f"A user holds {MAX_PRIVILEGES} privileges at most."
        problems.at("user_id").add(UserErrorCode.TOO_LONG, message)
    privilege = Privilege(input.scope, input.role, input.target_id)
    is_enrolled = sa.exists().where(tables.enrollments.c.user_id == user_id)
    if privilege.takes_part and await context.db.exists(
        users.c.id == user_id, is_or_was_staff(users.c.id), ~is_enrolled
    ):
        message = "Staff take part only by their own act. Invite them with `participantEnroll`."
        problems.at("user_id").add(UserErrorCode.CONFLICT, message)
    problems.raise_any()
    stored = await store_privilege(context, user_id, privilege, input.expires_at)
    if privilege == Privilege(Scope.SYSTEM, "admin"):
        await check_an_admin_remains(context, "input", "expires_at")
    if input.scope in ADMIN_ONLY_SCOPES and privilege.makes_staff:
        await revoke_other_credentials(context, user_id)
    return stored


async def revoke_privilege(
    context: Context, grant: Grant, *, id: Annotated[UUID, "The privilege's id."]
) -> UUID:
    await lock_admins(context)
    delete = privileges.delete().where(privileges.c.id == id, grant.where(privileges.c.user_id))
    if not context.principal.is_system_admin:
        delete = delete.where(~is_taking_part(privileges))
    if (old := await context.db.first(delete.returning(privileges))) is None:
        raise not_found("privilege", "id")
    _check_may_grant(context.principal, old.scope)
    if (old.scope, old.role) == (Scope.SYSTEM, "admin"):
        await check_an_admin_remains(context, "id")
    context.audit("privilege.revoke", id, about=old.user_id)
    return id


async def create_administrator(context: Context, details: Details, password: str) -> UserRow:
    """The operator's way to make a SYSTEM admin. No GraphQL field leads here."""
    problems = Problems()
    check_password(problems.at("password"), password)
    details = await clean_details(context, problems, details)
    problems.raise_any()
    user = await insert_user(context, problems, details, await hash_password(password))
    await store_privilege(context, user.id, Privilege(Scope.SYSTEM, "admin"))
    return user


async def privileges_with_claims(
    context: Context, user_ids: Collection[UUID], columns: Projection = None
) -> Mapping[UUID, Sequence[PrivilegeRow | EffectivePrivilege]]:
    """What a provider says is never stored, so only the bearer of its token sees that."""
    stored = await privileges_of_users(context, user_ids, columns)
    credential = context.principal.credential
    if credential is None or not credential.claimed or credential.id not in user_ids:
        return stored
    now = datetime.now(UTC)
    end = datetime.fromtimestamp(min(credential.expires_at, 2**33), UTC)
    own: list[PrivilegeRow | EffectivePrivilege] = [
        *stored.get(credential.id, ()),
        *(EffectivePrivilege(*each, None, end, now, now) for each in credential.claimed),
    ]
    return {**stored, credential.id: own}


async def roles_of_users(context: Context, user_ids: Collection[UUID]) -> Mapping[UUID, list[str]]:
    """In the scope REGISTRY: stored ones, and those that the user's own token claims."""
    found = await privileges_with_claims(context, user_ids)
    return {
        user_id: sorted({x.role for x in found.get(user_id, ()) if x.scope == Scope.REGISTRY})
        for user_id in user_ids
    }
