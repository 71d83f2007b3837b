"""Reads memberships, their roles, and the moderation queue."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.predicates import is_accepted
from cohortgate.access.statement_cache import cached_statement
from cohortgate.core.enums import DescribedEnum
from cohortgate.db import tables
from cohortgate.db.batches import Projection, among, many_by, one_by, only
from cohortgate.db.filters import equal
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import InstitutionRow, MembershipRow, ModerationRequestRow, Row
from cohortgate.db.session import Select
from cohortgate.domain.accounts.email_validation import is_validated
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import InstitutionId
from cohortgate.domain.loaders import list_loader, row_loader
from cohortgate.domain.memberships.rules import MEMBERSHIPS


class ModerationKind(DescribedEnum):
    """What a request in the moderation queue asks for."""

    ACCOUNT = "account", "A new account, with its first membership."
    MEMBERSHIP = "membership", "A membership for an existing account."
    MEMBERSHIP_CHANGE = "membership_change", "New contact details for a membership."
    ROLE = "role", "A role in a membership."


_membership, _request = tables.memberships.c, tables.moderation_requests.c
_older = tables.memberships.alias("older")
_PLACE = (
    sa.func.coalesce(tables.institutions.c.code, _membership.requested_code).label("code"),
    sa.func.coalesce(tables.institutions.c.name, _membership.requested_name).label("name"),
)
_MEMBERSHIPS = (
    sa.select(
        tables.memberships,
        *_PLACE,
        is_validated(_membership.user_id, _membership.email_folded).label("is_email_validated"),
        sa.and_(
            is_accepted(tables.memberships),
            ~sa.exists().where(
                _older.c.user_id == _membership.user_id,
                is_accepted(_older),
                sa.tuple_(_older.c.created_at, _older.c.id)
                < sa.tuple_(_membership.created_at, _membership.id),
            ),
        ).label("is_primary"),
    )
    .outerjoin_from(tables.memberships, tables.institutions)
    .order_by(_membership.created_at, _membership.id)
)
_ROLES = (
    sa.select(
        tables.membership_roles, tables.institution_roles.c.code, tables.institution_roles.c.label
    )
    .join_from(tables.membership_roles, tables.institution_roles)
    .order_by(tables.membership_roles.c.created_at)
)
_REQUESTS = (
    sa.select(tables.moderation_requests, _membership.user_id, _membership.institution_id, *_PLACE)
    .join_from(
        tables.moderation_requests, tables.memberships, _membership.id == _request.membership_id
    )
    .outerjoin_from(tables.memberships, tables.institutions)
)
_INSTITUTIONS = (
    sa.select(tables.institutions, _membership.user_id)
    .join_from(tables.memberships, tables.institutions)
    .where(is_accepted(tables.memberships))
    .order_by(_membership.created_at)
)

institutions_of_users = list_loader(_INSTITUTIONS, _membership.user_id, InstitutionRow)
roles_by_id = row_loader(_ROLES, tables.membership_roles.c.id, Row)


class RequestRow(ModerationRequestRow):
    user_id: UUID
    institution_id: UUID | None
    code: str | None
    name: str | None


async def membership_by_id(context: Context, membership_id: UUID) -> MembershipRow:
    return await context.db.one(_MEMBERSHIPS.where(_membership.id == membership_id))


async def memberships_at(
    context: Context, user_ids: Collection[UUID], *, institution_id: InstitutionId
) -> Mapping[UUID, MembershipRow]:
    there = (among(_membership.user_id, user_ids), _membership.institution_id == institution_id)
    return one_by("user_id", await context.db.rows(_MEMBERSHIPS.where(*there)))


@cached_statement
def _visible_of_users(grant: Grant, columns: Projection) -> Select:
    visible = is_accepted(tables.memberships) | MEMBERSHIPS.reach(grant)
    return only(_MEMBERSHIPS, columns, "user_id").where(among(_membership.user_id), visible)


async def memberships_of_users(
    context: Context, grant: Grant, user_ids: Collection[UUID], columns: Projection = None
) -> Mapping[UUID, list[MembershipRow]]:
    statement = _visible_of_users(grant, columns)
    return many_by("user_id", await context.db.rows(statement, keys=list(user_ids)))


async def roles_of_memberships(
    context: Context, grant: Grant, ids: Collection[UUID]
) -> Mapping[UUID, list[Row]]:
    statement = _ROLES.join_from(tables.membership_roles, tables.memberships).where(
        among(tables.membership_roles.c.membership_id, ids),
        is_accepted(tables.membership_roles) | MEMBERSHIPS.reach(grant),
    )
    return many_by("membership_id", await context.db.rows(statement))


async def request_by_id(context: Context, request_id: UUID) -> RequestRow | None:
    return await context.db.first(_REQUESTS.where(_request.id == request_id), RequestRow)


def list_requests_of_users(_context: Context) -> Listing:
    order = (_request.created_at, _request.id)
    return Listing(_REQUESTS, order, descending=True, parent=_membership.user_id)


def list_queue(
    context: Context,
    grant: Grant,
    *,
    status: Annotated[ModerationStatus, "Which requests."] = ModerationStatus.PENDING,
    kind: Annotated[ModerationKind | None, "Only those of this kind."] = None,
    institution_id: Annotated[UUID | None, "Only those to this institution."] = None,
) -> Listing:
    filters = equal((_request.kind, kind), (_membership.institution_id, institution_id))
    statement = _REQUESTS.where(MEMBERSHIPS.reach(grant), _request.status == status, *filters)
    return replace(list_requests_of_users(context), statement=statement, descending=False)
