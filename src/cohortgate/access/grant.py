"""What one rule gives one caller."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.conditions import RESTRICTIONS, SOURCES, Column, Condition, Subject, Targets
from cohortgate.access.principal import Principal
from cohortgate.access.rule import Allow, Rule
from cohortgate.access.terms import ANY_ROLE, Restriction, Scope
from cohortgate.db.batches import as_table
from cohortgate.db.session import Session
from cohortgate.errors import RequestError, forbidden, unauthenticated


class Match(NamedTuple):
    row: Allow
    targets: Targets


@dataclass(frozen=True, slots=True)
class Grant:
    """The rows of a rule that a caller matches.

    `where` is the only statement of what they give. `among` and `covers` run that same filter, so
    a single object, a list and a count cannot disagree.
    """

    caller_id: UUID | None
    matches: tuple[Match, ...]

    @property
    def is_unconditional(self) -> bool:
        return any(match.row.is_unconditional for match in self.matches)

    @property
    def reaches_others(self) -> bool:
        return any(match.row.scope is not Scope.SELF for match in self.matches)

    def without(self, restriction: Restriction) -> "Grant":
        """What the caller gets from the rows that do not carry this restriction."""
        kept = tuple(match for match in self.matches if match.row.restriction is not restriction)
        return replace(self, matches=kept)

    def where(self, user: Column, *, site: Column | None = None) -> Condition:
        """The filter for a statement whose rows are each about the user in the column `user`."""
        if self.is_unconditional:
            return sa.true()
        subject = Subject(user, site)
        return sa.or_(sa.false(), *(self._condition(match, subject) for match in self.matches))

    async def among(self, db: Session, user_ids: Collection[UUID]) -> set[UUID]:
        """Which of these users the caller reaches, in one statement at most."""
        if self.is_unconditional:
            return set(user_ids)
        own = any(match.row.scope is Scope.SELF for match in self.matches)
        reached = {user_id for user_id in user_ids if own and user_id == self.caller_id}
        if self.reaches_others and (rest := set(user_ids) - reached):
            user = as_table(rest, sa.Uuid()).c.value
            reached.update(await db.values(sa.select(user).where(self.where(user))))
        return reached

    async def covers(self, db: Session, user_id: UUID) -> bool:
        return bool(await self.among(db, [user_id]))

    async def covers_site(self, db: Session, site_id: UUID | None) -> bool:
        """Whether the caller would reach somebody who were enrolled there."""
        nobody, site = sa.literal(None, sa.Uuid), sa.literal(site_id, sa.Uuid)
        return self.is_unconditional or await db.exists(self.where(nobody, site=site))

    def _condition(self, match: Match, subject: Subject) -> Condition:
        row = match.row
        parts = [subject.user == self.caller_id] if row.scope is Scope.SELF else []
        if row.source is not None:
            parts.append(SOURCES[row.source](subject, match.targets))
        if row.restriction is not None:
            parts.append(RESTRICTIONS[row.restriction](subject, match.targets))
        return sa.and_(*parts)


def _match(row: Allow, caller: Principal) -> Match | None:
    if row.scope is Scope.SELF:
        holds = caller.is_enrolled if row.restriction is Restriction.ENROLLED else caller.id
        return Match(row, None) if holds else None
    targets = [
        privilege.target_id
        for privilege in caller.privileges
        if privilege.scope is row.scope and row.role in (ANY_ROLE, privilege.role)
    ]
    if not targets:
        return None
    return Match(row, None if None in targets else frozenset(filter(None, targets)))


def grant_of(rule: Rule, caller: Principal) -> Grant:
    return Grant(caller.id, tuple(filter(None, (_match(row, caller) for row in rule.rows))))


def refusal_for(caller: Principal) -> RequestError:
    return forbidden() if caller.id else unauthenticated()


def authorize(rule: Rule, caller: Principal) -> Grant:
    """Refuses a caller whom the rule gives nothing at all."""
    grant = grant_of(rule, caller)
    if grant.matches or rule.public or (rule.signed_in and caller.id):
        return grant
    raise refusal_for(caller)
