"""What one rule gives one caller."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access import conditions
from cohortgate.access.conditions import NOBODY, RESTRICTIONS, SOURCES, Match, Subject
from cohortgate.access.enums import Restriction, Safeguard, Scope
from cohortgate.access.predicates import Column, Condition, all_of, any_of
from cohortgate.access.safeguards import BINDING_EVERYONE, HIDING, safeguard_condition
from cohortgate.access.statement_cache import cached_statement
from cohortgate.core.errors import forbidden, not_found
from cohortgate.db.batches import among, as_table
from cohortgate.db.session import Select, Session
from cohortgate.db.tables import users


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    """A kind of object that rules decide about."""

    name: str
    id: Column
    reach: Callable[["Grant"], Condition]
    """The filter on its table. Lists use it too, so they agree with checks and explanations."""
    user: Column | None = None
    """Whom an object is about, if anybody."""
    also_named_by_user: bool = False
    """Whether an explanation takes a user's id to mean any of that user's objects."""


USERS = Kind("user", users.c.id, lambda grant: grant.where(users.c.id), users.c.id)


@dataclass(frozen=True, slots=True)
class Grant:
    """The rows of a rule that a caller matches, and the safeguards that bind them.

    `where` is the only statement of what they give. Every check below runs that same filter, so
    a single object, a list and a count cannot disagree.
    """

    caller_id: UUID | None
    """A user's or a client's."""
    matches: tuple[Match, ...]
    safeguards: frozenset[Safeguard] = frozenset()
    grants_privileges: bool = False
    on: Kind = USERS

    @property
    def has_unconditional_row(self) -> bool:
        return any(match.row.is_unconditional for match in self.matches)

    @property
    def is_unconditional(self) -> bool:
        return not self.safeguards and self.has_unconditional_row

    @property
    def reaches_others(self) -> bool:
        return any(match.row.scope is not Scope.SELF for match in self.matches)

    def holds_at(self, target_id: UUID) -> bool:
        """For a restriction on the effect: whether a matching privilege is for this target."""
        return any(match.targets is None or target_id in match.targets for match in self.matches)

    def without(self, restriction: Restriction) -> "Grant":
        """What the caller gets from the rows that do not carry this restriction."""
        others = tuple(match for match in self.matches if match.row.restriction is not restriction)
        return replace(self, matches=others)

    def where(self, user: Column = NOBODY, **subject: Any) -> Condition:
        """The filter for a statement whose rows are each about the `Subject` with these members."""
        if self.is_unconditional:
            return sa.true()
        about = Subject(user, **subject)
        return any_of([self._condition(match, about) for match in self.matches])

    async def among(self, db: Session, user_ids: Collection[UUID]) -> set[UUID]:
        """Which of these users the caller reaches, in one statement at most."""
        if self.is_unconditional:
            return set(user_ids)
        own = any(match.row.scope is Scope.SELF for match in self.matches)
        needs_sql = not self.safeguards.isdisjoint(BINDING_EVERYONE)
        reached = {each for each in user_ids if own and not needs_sql and each == self.caller_id}
        if (self.reaches_others or needs_sql) and (rest := set(user_ids) - reached):
            reached.update(await db.values(_users_reached(self), keys=list(rest)))
        return reached

    async def objects_among(self, db: Session, ids: Collection[UUID]) -> set[UUID]:
        """The same for existing objects of the rule's own kind."""
        if self.on is USERS or self.is_unconditional:
            return await self.among(db, ids)
        return set(await db.values(_objects_reached(self), keys=list(ids)))

    async def covers(self, db: Session, user_id: UUID) -> bool:
        return bool(await self.among(db, [user_id]))

    async def covers_site(self, db: Session, site_id: UUID | None) -> bool:
        """Whether the caller would reach somebody who were enrolled there."""
        site = sa.literal(site_id, sa.Uuid)
        return self.is_unconditional or await db.exists(self.where(site=site))

    async def require(self, db: Session, object_id: UUID | None, *path: str) -> None:
        """Stops a command on an object of the rule's kind that is missing or out of reach.

        Only a caller who could list all such objects is told that it is missing.
        """
        kind, named = self.on, self.on.id == object_id
        if await db.exists(named, kind.reach(self)):
            return
        seeing = replace(self, safeguards=self.safeguards & HIDING)
        if await db.exists(named, kind.reach(seeing)):
            raise forbidden("You may not do this to this account.")
        raise not_found(kind.name, *path) if self.has_unconditional_row else forbidden()

    def _condition(self, match: Match, subject: Subject) -> Condition:
        row = match.row
        is_own = row.scope is Scope.SELF or row.restriction is Restriction.OWN
        parts = [subject.user == self.caller_id] if is_own else []
        if row.token_scopes:
            parts.append(conditions.is_own_patient(subject, match))
        if row.source is not None:
            parts.append(SOURCES[row.source](subject, match))
        if row.restriction is not None:
            parts.append(RESTRICTIONS[row.restriction](subject, match))
        parts += (
            safeguard_condition(each, row, subject.user, self.caller_id, self.grants_privileges)
            for each in sorted(self.safeguards)
        )
        return all_of(parts)


@cached_statement
def _users_reached(grant: Grant) -> Select:
    user = as_table(sa.Uuid()).c.value
    return sa.select(user).where(grant.where(user))


@cached_statement
def _objects_reached(grant: Grant) -> Select:
    return sa.select(grant.on.id).where(among(grant.on.id), grant.on.reach(grant))
