"""The caller, read from the database on every request."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.holdings import CAN_SIGN_IN, HELD
from cohortgate.access.terms import ADMINISTERING_ROLES, TAKING_PART_ROLES, Scope
from cohortgate.db.session import Row, Session
from cohortgate.db.tables import USER_COLUMNS, enrollments, sign_ins, users
from cohortgate.errors import unauthenticated


class Privilege(NamedTuple):
    scope: Scope
    role: str
    target_id: UUID | None = None

    @property
    def makes_staff(self) -> bool:
        return not (self.scope is Scope.REGISTRY and self.role in TAKING_PART_ROLES)


@dataclass(frozen=True, slots=True)
class Principal:
    user: Row | None = None
    sign_in_id: UUID | None = None
    privileges: tuple[Privilege, ...] = ()
    is_enrolled: bool = False

    @property
    def id(self) -> UUID | None:
        return None if self.user is None else self.user.id

    @property
    def user_id(self) -> UUID:
        """The id of a caller who has to be signed in."""
        if self.id is None:
            raise unauthenticated()
        return self.id

    @property
    def is_system_admin(self) -> bool:
        return Privilege(Scope.SYSTEM, "admin") in self.privileges

    @property
    def grants_privileges(self) -> bool:
        return any(Privilege(Scope.SYSTEM, role) in self.privileges for role in ADMINISTERING_ROLES)

    @property
    def is_staff(self) -> bool:
        return any(privilege.makes_staff for privilege in self.privileges)


ANONYMOUS = Principal()

_BATCH = 2_000
_USER = sa.select(
    *USER_COLUMNS,
    sa.select(
        sa.func.json_agg(sa.func.json_build_array(HELD.c.scope, HELD.c.role, HELD.c.target_id))
    )
    .where(HELD.c.user_id == users.c.id)
    .scalar_subquery()
    .label("held"),
    sa.exists().where(enrollments.c.user_id == users.c.id).label("is_enrolled"),
).where(CAN_SIGN_IN)
_BY_ID = _USER.where(users.c.id == sa.bindparam("id"))
_BY_SIGN_IN = _USER.join(sign_ins).where(
    sign_ins.c.id == sa.bindparam("id"), sign_ins.c.expires_at > sa.func.now()
)
_NEXT_BATCH = _USER.where(users.c.id > sa.bindparam("id")).order_by(users.c.id).limit(_BATCH)


def _principal(user: Row | None, sign_in_id: UUID | None) -> Principal:
    if user is None:
        return ANONYMOUS
    held = tuple(
        Privilege(Scope(scope), role, target and UUID(target))
        for scope, role, target in user.held or ()
    )
    return Principal(user, sign_in_id, held, user.is_enrolled)


async def principal_of_sign_in(db: Session, sign_in_id: UUID) -> Principal:
    """Anonymous, if the sign-in has ended or the account is shut."""
    return _principal(await db.first(_BY_SIGN_IN, id=sign_in_id), sign_in_id)


async def principal_of_user(db: Session, user_id: UUID) -> Principal:
    return _principal(await db.first(_BY_ID, id=user_id), None)


async def all_principals(db: Session) -> AsyncIterator[Principal]:
    """Every account that is not shut."""
    last = UUID(int=0)
    while batch := await db.rows(_NEXT_BATCH, id=last):
        last = batch[-1].id
        for user in batch:
            yield _principal(user, None)
