"""The directory's lists. Nobody filters or sorts on what they cannot read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import Scope
from cohortgate.access.grant import USERS, Grant
from cohortgate.access.predicates import Condition, has_row, in_force, is_accepted
from cohortgate.access.rule import grant_of
from cohortgate.access.statement_cache import cached_listing
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode, forbidden
from cohortgate.db.batches import among
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import UserRow
from cohortgate.db.session import Select
from cohortgate.db.tables import USER_COLUMNS, memberships, privileges, users
from cohortgate.domain.accounts.enums import AccountStatus
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_CONTACT
from cohortgate.domain.accounts.users import (
    UserId,
    holds_word,
    in_account_email,
    in_names,
    matching,
)
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import InstitutionId
from cohortgate.domain.inputs import check_count, fold_case
from cohortgate.domain.memberships.rules import MEMBERSHIPS, READ_MEMBERSHIP_CONTACT

_MAX_IDS = 50
# Up to here, checking the rules user by user is quicker than working them out for everybody.
_MAX_CANDIDATES = 5_000

Search = Annotated[
    str | None,
    "Words that must each be in a name, the username, or an e-mail address that the caller may "
    "read. Case and accents do not matter, and no character is special.",
]


class UserSort(DescribedEnum):
    """What a list of users is sorted by. Case and accents do not matter."""

    LAST_NAME = "by_last_name", "Last name, then first name."
    FIRST_NAME = "by_first_name", "First name, then last name."
    USERNAME = "by_username", "Username."
    CREATED_AT = "created_at", "When the account was created. For SYSTEM roles only."


class SortOrder(DescribedEnum):
    """The direction of a sort."""

    ASC = "asc", "Ascending."
    DESC = "desc", "Descending."


@dataclass(frozen=True, kw_only=True)
class UserFilter:
    """Narrows a list of users. All that is given must hold."""

    search: Search = None
    status: Annotated[
        AccountStatus | None, "With this status, among the accounts that the caller may read."
    ] = None
    institution_ids: Annotated[
        Sequence[UUID] | None, "With an accepted membership at any of these."
    ] = None
    committee_ids: Annotated[Sequence[UUID] | None, "With a privilege on any of these."] = None


Filter = Annotated[UserFilter | None, "Which users."]
SortBy = Annotated[UserSort, "What to sort by."]
Order = Annotated[SortOrder, "In which direction."]


def _reached(grant: Grant) -> Select:
    return sa.select(*USER_COLUMNS).where(USERS.reach(grant))


async def _candidates(context: Context, word: str) -> Sequence[UUID]:
    """Who has the word anywhere, readable or not. It stops once they are too many."""
    found = sa.union_all(
        sa.select(users.c.id).where(in_names(word) | in_account_email(word)),
        sa.select(memberships.c.user_id).where(holds_word(memberships.c.email_folded, word)),
    )
    return await context.db.values(found.limit(_MAX_CANDIDATES + 1))


async def _searched(context: Context, problems: Problems, search: str | None) -> list[Condition]:
    if not search:
        problems.raise_any()
        return []
    account = USERS.reach(grant_of(READ_CONTACT, context.principal))
    membership = MEMBERSHIPS.reach(grant_of(READ_MEMBERSHIP_CONTACT, context.principal))

    def in_readable_email(word: str) -> Condition:
        in_email = holds_word(memberships.c.email_folded, word)
        there = has_row(memberships, users.c.id, in_email, membership)
        return sa.or_(sa.and_(in_account_email(word), account), there)

    if conditions := matching(problems, search, in_readable_email):
        # The planner cannot tell how few rows a search leaves, so it is told. This only narrows.
        ids = await _candidates(context, max(fold_case(search or "").split(), key=len))
        if len(ids) <= _MAX_CANDIDATES:
            conditions.append(among(users.c.id, ids))
    return conditions


def is_member_at(institution_ids: Sequence[UUID]) -> Condition:
    there = among(memberships.c.institution_id, institution_ids)
    return has_row(memberships, users.c.id, there, is_accepted(memberships))


async def list_users(
    context: Context,
    grant: Grant,
    *,
    filter: Filter = None,
    sort_by: SortBy = UserSort.LAST_NAME,
    order: Order = SortOrder.ASC,
    offset: Annotated[int, "Skip this many rows first. Cursors are quicker for deep pages."] = 0,
) -> Listing:
    criteria, problems = filter or UserFilter(), Problems()
    accounts = grant_of(READ_ACCOUNT, context.principal)
    if sort_by is UserSort.CREATED_AT and not accounts.has_unconditional_row:
        raise forbidden("Only SYSTEM roles sort by the time of creation.")
    if offset < 0:
        problems.at("offset").add(UserErrorCode.INVALID, "Give 0 or more.")
    for member in ("institution_ids", "committee_ids"):
        check_count(problems.at("filter", member), getattr(criteria, member) or (), most=_MAX_IDS)
    searched = await _searched(context, problems.at("filter"), criteria.search)
    listing = _listed(grant, accounts, replace(criteria, search=None), sort_by, order)
    if searched:
        listing = replace(listing, statement=listing.statement.where(*searched))
    return replace(listing, offset=offset) if offset else listing


@cached_listing
def _listed(
    grant: Grant, accounts: Grant, criteria: UserFilter, sort_by: UserSort, order: SortOrder
) -> Listing:
    statement = _reached(grant)
    if criteria.status is not None:
        statement = statement.where(users.c.status == criteria.status, USERS.reach(accounts))
    if criteria.institution_ids is not None:
        statement = statement.where(is_member_at(criteria.institution_ids))
    if criteria.committee_ids is not None:
        privilege = privileges.c
        sits = (
            privilege.scope == Scope.COMMITTEE,
            among(privilege.target_id, criteria.committee_ids),
        )
        statement = statement.where(has_row(privileges, users.c.id, *sits, in_force(privileges)))
    columns = (users.c[sort_by], users.c.id)
    return Listing(statement, columns, descending=order is SortOrder.DESC)


async def search_institution(
    context: Context, grant: Grant, *, institution_id: InstitutionId, search: Search = None
) -> Listing:
    # Leaving an account out tells its status.
    reads_status = USERS.reach(grant_of(READ_ACCOUNT, context.principal))
    statement = _reached(grant).where(
        is_member_at([institution_id]),
        (users.c.status != AccountStatus.DELETED) | ~reads_status,
        *await _searched(context, Problems(), search),
    )
    return Listing(statement, order=(users.c.by_last_name, users.c.id))


async def find_in_directory(context: Context, grant: Grant, *, id: UserId) -> UserRow | None:
    return await context.db.first(_reached(grant).where(users.c.id == id), UserRow)
