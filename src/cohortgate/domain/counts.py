"""A count is a read of everyone in it.

Its audit entry names them if they are few. Otherwise it holds the count's reach, whose size does
not depend on the registry's, and `domain/audit/reaches.py` tells a person whether it covered them.
"""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.conditions import Match
from cohortgate.access.enums import Restriction, Scope
from cohortgate.access.grant import Grant
from cohortgate.db.pagination import Listing
from cohortgate.db.session import Select
from cohortgate.domain.context import Context

FEW = 100
ALL = "all"
ANY_SITE = "enrolled"


class Counted(StrEnum):
    PARTICIPANTS = "participants"
    RESPONSES = "responses"
    CONSENTS = "consents"


def reach_code(counted: Counted, of: UUID | str, place: UUID | str, *, pseudonymous: bool) -> str:
    """As it stands among an entry's objects. It is a stored format, and never changes.

    `of` is a survey's id, a consent type's name or `ALL`. `place` is a site's id, a client's id,
    `ANY_SITE`, or `ALL` for those who are not enrolled too.
    """
    return f"reach:{counted}:{of}:{place}" + ":pseudonymous" * pseudonymous


@dataclass(frozen=True, slots=True)
class Reach:
    """Whom a count can hold. A filter that is left out here only makes that more people."""

    counted: Counted
    grant: Grant
    of: UUID | str | None = None
    site_id: UUID | None = None
    named: Select | None = None
    """With a `user_id`: those whom the filter picks by who they are. Even 0 tells about them."""

    def codes(self) -> set[str]:
        return {
            reach_code(
                self.counted,
                self.of or ALL,
                place,
                pseudonymous=match.row.restriction is Restriction.PSEUDONYMOUS,
            )
            for match in self.grant.matches
            for place in self._places(match)
        }

    def _places(self, match: Match) -> Collection[UUID | str]:
        if match.row.scope is Scope.SELF:
            return ()
        if self.site_id is not None and not match.row.token_scopes:
            return [self.site_id] if match.targets is None or self.site_id in match.targets else ()
        return match.targets or [ALL if match.row.is_unconditional else ANY_SITE]


def few_people(rows: Select) -> sa.ScalarSelect[Any]:
    """The rows' distinct `user_id`s, or more than `FEW` of them."""
    people = sa.select(rows.subquery().c.user_id).distinct().limit(FEW + 1).subquery()
    return sa.select(sa.func.array_agg(people.c.user_id)).scalar_subquery()


def _name(context: Context, action: str, people: Collection[UUID]) -> None:
    actor_id = context.principal.actor_id
    if others := set(people) - {actor_id}:
        context.trail.add("read", actor_id, action, subjects=others)


async def audit_named(context: Context, action: str, reach: Reach) -> None:
    """For a result that may be empty. A word that many people match picks none of them."""
    if reach.named is not None and reach.grant.reaches_others:
        user_id = reach.named.subquery().c.user_id
        reached = sa.select(user_id).where(reach.grant.where(user_id)).limit(FEW + 1)
        if len(named := await context.db.values(reached)) <= FEW:
            _name(context, action, named)


async def audit_count(
    context: Context, action: str, people: Collection[UUID] | None, reach: Reach
) -> None:
    """`people` is what `few_people` gave, in the statement that counted."""
    if people is not None and len(people) > FEW:
        context.trail.add_reach(context.principal.actor_id, action, reach.codes())
    else:
        _name(context, action, people or ())
        await audit_named(context, action, reach)


def _counting(listing: Listing) -> Select:
    user_id = listing.statement.subquery().c.user_id
    counted = sa.select(user_id, sa.func.count().label("number")).group_by(user_id).subquery()
    total = sa.func.coalesce(sa.func.sum(counted.c.number), 0).cast(sa.BigInteger)
    people = sa.func.array_agg(counted.c.user_id)
    return sa.select(total, people[1 : FEW + 1])


async def audited_count(context: Context, action: str, listing: Listing, reach: Reach) -> int:
    """The length of a list whose rows each have a `user_id`."""
    total, people = await context.db.one(listing.derived("people", lambda: _counting(listing)))
    await audit_count(context, action, people, reach)
    return int(total)
