"""What each source and restriction means in SQL. A new one is a function and a table entry."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.terms import AuthSource, Restriction
from cohortgate.db.batches import among
from cohortgate.db.tables import consent_types, consents, enrollments

Column = sa.ColumnElement[Any]
Condition = sa.ColumnElement[bool]
Targets = frozenset[UUID] | None
"""The targets of the caller's matching privileges. None if one of them holds everywhere."""


@dataclass(frozen=True, slots=True)
class Subject:
    """Whom a row of the filtered statement is about, as columns of that statement."""

    user: Column
    site: Column | None = None
    """The enrollment's site, where the statement has it at hand or is about to set it."""


# Aliases keep these subqueries apart from the same tables in the statement that they filter.
_enrollments = enrollments.alias("access_enrollments")
_consents = consents.alias("access_consents")
_types = consent_types.alias("access_consent_types")


def holds_active_consent(user: Column, consent_type: Column) -> Condition:
    return (
        sa.exists()
        .where(
            _consents.c.user_id == user,
            _consents.c.consent_type_id == consent_type,
            # A literal, so that a generic plan can use the partial index.
            _consents.c.status == sa.literal_column("'active'"),
        )
        .correlate_except(_consents)
    )


def _enrolled_at(subject: Subject, sites: Targets) -> Condition:
    if subject.site is not None:
        return sa.true() if sites is None else among(subject.site, sites)
    enrolled = sa.exists().where(_enrollments.c.user_id == subject.user)
    if sites is not None:
        enrolled = enrolled.where(among(_enrollments.c.site_id, sites))
    return enrolled.correlate_except(_enrollments)


def _gave_informed_consent(subject: Subject, _targets: Targets) -> Condition:
    lacking = sa.exists().where(
        _types.c.is_informed_consent, ~holds_active_consent(subject.user, _types.c.id)
    )
    return ~lacking.correlate_except(_types)


def _settled_by_caller(_subject: Subject, _targets: Targets) -> Condition:
    return sa.true()


SOURCES: dict[AuthSource, Callable[[Subject, Targets], Condition]] = {
    AuthSource.ENROLLMENT: _enrolled_at,
}
RESTRICTIONS: dict[Restriction, Callable[[Subject, Targets], Condition]] = {
    Restriction.ENROLLED: _settled_by_caller,
    Restriction.PSEUDONYMOUS: _gave_informed_consent,
}
