"""Which rows a caller reads by study id only, and the times that they get of those.

An exact time can be matched with one that stands beside a name, such as a colleague's
`createdAt`. So whatever a pseudonymous reader selects, filters or sorts by is cut to the day.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from cohortgate.access.enums import Restriction, Scope
from cohortgate.access.grant import Grant
from cohortgate.access.predicates import Column, Condition
from cohortgate.db.days import Time, day_of, start_of_day
from cohortgate.db.filters import Conditions, within


@dataclass(frozen=True, slots=True)
class Pseudonymity:
    """One caller's, in one statement. Take a person's columns, filters and order from it."""

    identified: Condition
    """Whether the caller may know whom a row is about. Never null."""

    @property
    def applies(self) -> bool:
        return self.identified is not sa.true()

    def time(self, column: Time) -> Time:
        if not self.applies:
            return column
        if self.identified is sa.false():
            return day_of(column)
        return sa.case((self.identified, column), else_=day_of(column))

    def columns(self, table: sa.FromClause) -> list[Column]:
        """All of the table's, so that a time which is added to it later is cut too."""
        if not self.applies:
            return list(table.c)
        return [
            self.time(each).label(each.name) if isinstance(each.type, sa.DateTime) else each
            for each in table.c
        ]

    def within(self, column: Time, since: datetime | None, before: datetime | None) -> Conditions:
        """A day that the range touches counts whole, so that polling for changes misses none."""
        exact = within(column, since, before)
        if not self.applies:
            return exact
        by_day = within(day_of(column), since and start_of_day(since), before)
        if self.identified is sa.false():
            return by_day
        return by_day + [sa.or_(each, ~self.identified) for each in exact]

    def order(self, column: Time, random_id: Column) -> tuple[Column, Column]:
        """By day for all rows or for none, so that an index serves it."""
        return day_of(column).label(f"{column.key}_day") if self.applies else column, random_id


NOT_PSEUDONYMOUS = Pseudonymity(sa.true())


def pseudonymity_of(grant: Grant, user: Column, **subject: Any) -> Pseudonymity:
    """For a statement that `grant.where(user, **subject)` filters."""
    if not any(match.row.restriction is Restriction.PSEUDONYMOUS for match in grant.matches):
        return NOT_PSEUDONYMOUS
    identified = grant.without(Restriction.PSEUDONYMOUS)
    if not identified.matches:
        return Pseudonymity(sa.false())
    for row, targets in identified.matches:
        if targets is None and row.scope is not Scope.SELF and row.restriction is None:
            return NOT_PSEUDONYMOUS
    return Pseudonymity(identified.where(user, **subject).is_(sa.true()))
