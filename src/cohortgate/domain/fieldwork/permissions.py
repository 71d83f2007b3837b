"""A worker's permissions are FIELD privileges. Nobody gives or takes what they do not hold."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import FIELD_PERMISSIONS, FIELD_RANKS, Scope
from cohortgate.access.principal import Principal, Privilege
from cohortgate.core.errors import forbidden
from cohortgate.db.batches import among
from cohortgate.db.tables import field_workers, privileges
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import store_privilege
from cohortgate.domain.fieldwork.enums import FieldLimiter, FieldPermissionType, FieldRank


@dataclass(frozen=True, kw_only=True)
class FieldPermission:
    """One thing that a field worker may do."""

    type: Annotated[FieldPermissionType, "What they may do."]
    limiter: Annotated[FieldLimiter, "To whose interviews or profile."]


Permissions = Mapping[str, FieldLimiter]

_SELF, _ALL = FieldLimiter.SELF, FieldLimiter.ALL
DEFAULTS: dict[str, Permissions] = {
    FieldRank.VOLUNTEER: dict.fromkeys(
        ("viewSurvey", "viewProfile", "deleteSurvey", "editProfile"), _SELF
    ),
    FieldRank.MANAGER: dict.fromkeys(FIELD_PERMISSIONS, _ALL)
    | {"deleteSurvey": _SELF, "editProfile": _SELF},
    FieldRank.ADMIN: dict.fromkeys(FIELD_PERMISSIONS, _ALL),
}
_IN_FIELD = privileges.c.scope == Scope.FIELD


async def permissions_of_workers(
    context: Context, user_ids: Collection[UUID]
) -> Mapping[UUID, list[FieldPermission]]:
    stored = sa.select(privileges).where(among(privileges.c.user_id, user_ids), _IN_FIELD)
    current = {
        (x.user_id, x.role): _SELF if x.target_id else _ALL for x in await context.db.rows(stored)
    }
    return {
        user_id: [
            FieldPermission(type=x, limiter=current[user_id, x])
            for x in FieldPermissionType
            if (user_id, x) in current
        ]
        for user_id in user_ids
    }


async def permissions_of(context: Context, user_id: UUID) -> Permissions:
    return {x.type: x.limiter for x in (await permissions_of_workers(context, [user_id]))[user_id]}


def may_give(caller: Principal, permission: str, limiter: FieldLimiter) -> bool:
    targets = (None,) if limiter is _ALL else (None, caller.id)
    holds = any(Privilege(Scope.FIELD, permission, x) in caller.privileges for x in targets)
    return holds or caller.is_system_admin


async def check_may_give(context: Context, rank: str, old: Permissions, new: Permissions) -> None:
    caller = context.principal
    own = await context.db.value(sa.select(field_workers.c.rank).filter_by(user_id=caller.id))
    if not caller.is_system_admin and (
        own is None or FIELD_RANKS.index(rank) > FIELD_RANKS.index(own)
    ):
        raise forbidden("Nobody gives a rank above their own.")
    for permission, limiter in sorted(old.items() ^ new.items()):
        if not may_give(caller, permission, limiter):
            message = f"You do not hold `{permission}` for {limiter}, so you cannot change it."
            raise forbidden(message)


async def store_permissions(
    context: Context, user_id: UUID, rank: str | None, new: Permissions
) -> None:
    """`rank` is None for a worker who is not approved."""
    missing = {
        Privilege(Scope.FIELD, str(x), user_id if limiter is _SELF else None)
        for x, limiter in new.items()
    }
    if rank == FieldRank.ADMIN:
        missing.add(Privilege(Scope.FIELD, "admin"))
    for old in await context.db.rows(
        sa.select(privileges).filter_by(user_id=user_id).where(_IN_FIELD)
    ):
        if (current := Privilege(Scope.FIELD, old.role, old.target_id)) in missing:
            missing.remove(current)
        else:
            await context.db.run(privileges.delete().where(privileges.c.id == old.id))
            context.audit("privilege.revoke", old.id, about=user_id)
    for privilege in sorted(missing, key=lambda each: each.role):
        await store_privilege(context, user_id, privilege)
