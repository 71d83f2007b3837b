"""The caller, read from the database on every request."""

from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.terms import Scope
from cohortgate.db.session import Row, Session
from cohortgate.db.tables import USER_COLUMNS, enrollments, privileges, sign_ins, users
from cohortgate.errors import unauthenticated

IN_FORCE = sa.or_(privileges.c.expires_at.is_(None), privileges.c.expires_at > sa.func.now())


class Privilege(NamedTuple):
    scope: Scope
    role: str
    target_id: UUID | None = None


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


ANONYMOUS = Principal()

_HELD = sa.func.json_build_array(privileges.c.scope, privileges.c.role, privileges.c.target_id)
_USER = sa.select(
    *USER_COLUMNS,
    sa.select(sa.func.json_agg(_HELD))
    .where(privileges.c.user_id == users.c.id, IN_FORCE)
    .scalar_subquery()
    .label("held"),
    sa.exists().where(enrollments.c.user_id == users.c.id).label("is_enrolled"),
)
_BY_ID = _USER.where(users.c.id == sa.bindparam("id"))
_BY_SIGN_IN = _USER.join(sign_ins).where(
    sign_ins.c.id == sa.bindparam("id"), sign_ins.c.expires_at > sa.func.now()
)


def _principal(user: Row | None, sign_in_id: UUID | None) -> Principal:
    if user is None:
        return ANONYMOUS
    held = tuple(
        Privilege(Scope(scope), role, target and UUID(target))
        for scope, role, target in user.held or ()
    )
    return Principal(user, sign_in_id, held, user.is_enrolled)


async def principal_of_sign_in(db: Session, sign_in_id: UUID) -> Principal:
    """Anonymous, if the sign-in has ended."""
    return _principal(await db.first(_BY_SIGN_IN, id=sign_in_id), sign_in_id)


async def principal_of_user(db: Session, user_id: UUID) -> Principal:
    return _principal(await db.first(_BY_ID, id=user_id), None)
