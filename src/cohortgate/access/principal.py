"""The caller, read from the database on every request."""

import time
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by

from cohortgate.access.enums import ADMINISTERING_ROLES, TAKING_PART_ROLES, Scope
from cohortgate.access.predicates import CAN_SIGN_IN, EFFECTIVE_PRIVILEGES, HAS_SECOND_FACTOR
from cohortgate.core.errors import unauthenticated
from cohortgate.db import tables
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.rows import VersionedUserRow
from cohortgate.db.session import Session
from cohortgate.db.tables import DEFINITIONS_VERSION, USER_COLUMNS

Role = tuple[Scope, str]


class Privilege(NamedTuple):
    scope: Scope
    role: str
    target_id: UUID | None = None

    @property
    def takes_part(self) -> bool:
        return self.scope is Scope.REGISTRY and self.role in TAKING_PART_ROLES

    @property
    def makes_staff(self) -> bool:
        return not self.takes_part and self.scope is not Scope.FIELD


class EffectivePrivilege(NamedTuple):
    """A privilege that has not expired, whole."""

    scope: str
    role: str
    target_id: UUID | None
    id: UUID | None
    expires_at: datetime | None
    created_at: datetime
    updated_at: datetime
    is_suspended: bool = False


class Credential(NamedTuple):
    """What a checked token stands for. The caller can be read again from it."""

    kind: Literal["sign_in", "client_token", "provider_user"]
    id: UUID
    claimed: tuple[Privilege, ...] = ()
    """The privileges that a provider's token gives."""
    expires_at: float = 0
    """When that token ends, in seconds since 1970."""
    second_factor_roles: frozenset[Role] = frozenset()
    """These give nothing while the account has no second factor."""
    is_restricted: bool = False
    """Whether somebody else linked that token's subject to the account."""


class Client(NamedTuple):
    id: UUID
    name: str
    system: str
    scopes: frozenset[str]
    institution_id: UUID | None


class CallerRow(VersionedUserRow):
    effective_privileges: list[tuple[Any, ...]] | None
    is_enrolled: bool
    has_second_factor: bool
    was_just_seen: bool
    is_restricted: bool


@dataclass(frozen=True, slots=True)
class Principal:
    """Two are equal if they match the same rows of every rule, whoever they are."""

    id: UUID | None = field(default=None, compare=False)
    user: CallerRow | None = field(default=None, compare=False)
    credential: Credential | None = field(default=None, compare=False)
    privileges: tuple[Privilege, ...] = ()
    is_enrolled: bool = False
    client: Client | None = None
    is_operator: bool = False
    is_restricted: bool = False
    """Signed in with what somebody else set, and so perhaps not the account's holder."""
    lacks_second_factor: bool = field(default=False, compare=False)
    """Whether some of their privileges are left out for that."""

    @property
    def actor_id(self) -> UUID | None:
        """Whom the audit trail names: a user or a client."""
        return self.client.id if self.client else self.id

    @property
    def sign_in_id(self) -> UUID | None:
        return self.credential.id if self.credential and self.credential.kind == "sign_in" else None

    @property
    def user_id(self) -> UUID:
        """The id of a caller who has to be signed in."""
        if self.id is None:
            raise unauthenticated()
        return self.id

    @property
    def effective_privileges(self) -> list[EffectivePrivilege]:
        """The stored and derived privileges, oldest first."""
        rows = self.user.effective_privileges if self.user else None
        return [EffectivePrivilege(*each) for each in rows or ()]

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
_IS_SUSPENDED = EffectivePrivilege._fields.index("is_suspended")
_USER = sa.select(
    *USER_COLUMNS,
    sa.select(
        sa.func.array_agg(
            aggregate_order_by(
                sa.func.row(*(EFFECTIVE_PRIVILEGES.c[x] for x in EffectivePrivilege._fields)),
                EFFECTIVE_PRIVILEGES.c.created_at,
            )
        )
    )
    .where(EFFECTIVE_PRIVILEGES.c.user_id == tables.users.c.id)
    .scalar_subquery()
    .label("effective_privileges"),
    sa.exists().where(tables.enrollments.c.user_id == tables.users.c.id).label("is_enrolled"),
    HAS_SECOND_FACTOR.label("has_second_factor"),
    sa.exists()
    .where(
        tables.last_seen.c.user_id == tables.users.c.id,
        tables.last_seen.c.seen_at > sa.func.now() - sa.literal_column("interval '1 minute'"),
    )
    .label("was_just_seen"),
    DEFINITIONS_VERSION,
).where(CAN_SIGN_IN)
_HOLDER = _USER.add_columns(sa.false().label("is_restricted"))
_BY_ID = HotRead(_HOLDER.where(tables.users.c.id == sa.bindparam("id")))
_IS_SIGN_IN = (
    tables.sign_ins.c.id == sa.bindparam("id"),
    tables.sign_ins.c.expires_at > sa.func.now(),
)
_BY_SIGN_IN = HotRead(
    _USER.add_columns(tables.sign_ins.c.is_restricted).join(tables.sign_ins).where(*_IS_SIGN_IN)
)
_CLIENT = (
    sa.select(tables.clients, tables.client_tokens.c.scopes.label("granted"))
    .join_from(tables.client_tokens, tables.clients)
    .where(
        tables.client_tokens.c.id == sa.bindparam("id"),
        tables.client_tokens.c.expires_at > sa.func.now(),
        ~tables.clients.c.is_disabled,
    )
)
_NEXT_BATCH = (
    _HOLDER.where(tables.users.c.id > sa.bindparam("id")).order_by(tables.users.c.id).limit(_BATCH)
)


def _principal(user: CallerRow | None, credential: Credential | None) -> Principal:
    if user is None:
        return ANONYMOUS
    rows = user.effective_privileges or ()
    stored = tuple([Privilege(Scope(x[0]), x[1], x[2]) for x in rows if not x[_IS_SUSPENDED]])
    usable = held = stored + credential.claimed if credential else stored
    if credential and credential.second_factor_roles and not user.has_second_factor:
        usable = tuple([each for each in held if each[:2] not in credential.second_factor_roles])
    lacks = len(usable) < len(held)
    if user.is_restricted or (credential and credential.is_restricted):
        # No reply may tell it whether the holder takes part.
        others = tuple(each for each in usable if not each.takes_part)
        return Principal(
            user.id, user, credential, others, is_restricted=True, lacks_second_factor=lacks
        )
    return Principal(user.id, user, credential, usable, user.is_enrolled, lacks_second_factor=lacks)


async def principal_of(db: Session, credential: Credential) -> Principal:
    """Anonymous, if the credential has ended or its holder's account is inactive."""
    if credential.kind == "sign_in":
        return _principal(await db.first(_BY_SIGN_IN, CallerRow, id=credential.id), credential)
    if credential.kind == "provider_user":
        lasts = credential.expires_at > time.time()
        return _principal(
            await db.first(_BY_ID, CallerRow, id=credential.id) if lasts else None, credential
        )
    if (row := await db.first(_CLIENT, id=credential.id)) is None:
        return ANONYMOUS
    scopes = frozenset(row.scopes) & frozenset(row.granted)
    client = Client(row.id, row.name, row.system, scopes, row.institution_id)
    return Principal(credential=credential, client=client)


async def reload_principal(db: Session, caller: Principal) -> Principal:
    return await principal_of(db, caller.credential) if caller.credential else caller


async def principal_of_user(db: Session, user_id: UUID) -> Principal:
    return _principal(await db.first(_BY_ID, CallerRow, id=user_id), None)


async def all_principals(db: Session) -> AsyncIterator[Principal]:
    """Every active account."""
    last = UUID(int=0)
    while batch := await db.rows(_NEXT_BATCH, CallerRow, id=last):
        last = batch[-1].id
        for user in batch:
            yield _principal(user, None)


async def all_clients(db: Session) -> list[Client]:
    """Every client that is not disabled, with all the scopes that its tokens can have."""
    rows = await db.rows(sa.select(tables.clients).where(~tables.clients.c.is_disabled))
    return [Client(x.id, x.name, x.system, frozenset(x.scopes), x.institution_id) for x in rows]
