"""What each source and restriction means in SQL. A new one is a function and a table entry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.allow import Allow
from cohortgate.access.enums import AuthSource, Restriction, Scope
from cohortgate.access.predicates import (
    Column,
    Condition,
    has_row,
    is_accepted,
    is_active,
    is_patient_of,
    is_staff,
)
from cohortgate.db import tables
from cohortgate.db.batches import among, constant

NOBODY = sa.cast(sa.null(), sa.Uuid)


class Match(NamedTuple):
    """A row of a rule, and the caller's privileges that fit it."""

    row: Allow
    targets: frozenset[UUID] | None
    """None if one of the privileges holds everywhere. A client's only target is itself."""

    def includes(self, column: Column) -> Condition:
        if self.targets is None:
            return sa.true()
        # PostgreSQL's plan for any array assumes ten entries.
        return (
            column == next(iter(self.targets))
            if len(self.targets) == 1
            else among(column, self.targets)
        )


@dataclass(frozen=True, slots=True)
class Subject:
    """What a row of the filtered statement is about, as columns of that statement."""

    user: Column = NOBODY
    site: Column | None = None
    """The enrollment's site, where the statement has it at hand or is about to set it."""
    membership: sa.FromClause | None = None
    """The table of memberships, where the row is one membership and not the user as a whole."""
    is_change: bool = False
    targets: Mapping[Scope, Callable[[Match], Condition]] = field(default_factory=dict)
    """For each scope, whether the row is, or belongs to, one of a match's targets."""


# Aliases keep these subqueries apart from the same tables in the statement that they filter.
_enrollments = tables.enrollments.alias("access_enrollments")
_clients = tables.clients.alias("access_clients")
_consents = tables.consents.alias("access_consents")
_types = tables.consent_types.alias("access_consent_types")
_requesters = tables.clients.alias("access_requesters")
_events = tables.consent_events.alias("access_consent_events")
_memberships = tables.memberships.alias("access_memberships")
_study_members = tables.study_members.alias("access_study_members")
_studies = tables.studies.alias("access_studies")
_users = tables.users.alias("access_users")


def holds_active_consent(user: Column, consent_type: Column) -> Condition:
    return has_row(
        _consents, user, _consents.c.consent_type_id == consent_type, is_active(_consents)
    )


def system_of(match: Match) -> Column:
    """A client's. Clients with the same identifier system are one partner."""
    return sa.select(_clients.c.system).where(match.includes(_clients.c.id)).scalar_subquery()


def is_own_patient(subject: Subject, match: Match) -> Condition:
    return is_patient_of(system_of(match), subject.user)


def is_open_to_partner(consent_id: Column, system: Column) -> Condition:
    """Whether this partner asked for the consent, or none did. Several can ask for one draft."""
    asked = (
        sa.select(sa.func.bool_or(_requesters.c.system == system))
        .join_from(_events, _requesters)
        .where(_events.c.consent_id == consent_id, _events.c.type == constant("requested"))
        .correlate_except(_events, _requesters)
    )
    return asked.scalar_subquery().is_not(sa.false())


def _enrolled_at(subject: Subject, match: Match) -> Condition:
    if subject.site is not None:
        return match.includes(subject.site)
    return has_row(_enrollments, subject.user, match.includes(_enrollments.c.site_id))


def _accepted_at(memberships: sa.FromClause, match: Match) -> Condition:
    return sa.and_(is_accepted(memberships), match.includes(memberships.c.institution_id))


def _on_reviewed_study(subject: Subject, match: Match) -> Condition:
    reviewed = sa.select(_studies.c.id).where(match.includes(_studies.c.reb_id))
    return has_row(_study_members, subject.user, _study_members.c.study_id.in_(reviewed))


def _belongs_to_target(subject: Subject, match: Match) -> Condition:
    if match.row.scope is Scope.COMMITTEE:
        return _on_reviewed_study(subject, match)
    if subject.membership is not None and subject.is_change:
        return _accepted_at(subject.membership, match)
    return has_row(_memberships, subject.user, _accepted_at(_memberships, match))


def _is_target(subject: Subject, match: Match) -> Condition:
    return subject.targets[match.row.scope](match)


def _own_institution(subject: Subject, match: Match) -> Condition:
    memberships = _memberships if subject.membership is None else subject.membership
    there = match.includes(memberships.c.institution_id)
    if match.row.role != "admin":
        there &= memberships.c.status.in_([constant("accepted"), constant("pending")])
    return has_row(memberships, subject.user, there) if subject.membership is None else there


def _has_privacy(privacy: str, subject: Subject, match: Match) -> Condition:
    if (membership := subject.membership) is not None:
        return sa.and_(membership.c.privacy == constant(privacy), _accepted_at(membership, match))
    chosen = sa.exists().where(_users.c.id == subject.user, _users.c.privacy == constant(privacy))
    return sa.and_(chosen.correlate_except(_users), is_staff(subject.user))


def _gave_informed_consent(subject: Subject, _match: Match) -> Condition:
    lacking = sa.exists().where(
        _types.c.is_informed_consent, ~holds_active_consent(subject.user, _types.c.id)
    )
    return ~lacking.correlate_except(_types)


def _narrows_no_rows(_subject: Subject, _match: Match) -> Condition:
    return sa.true()


SOURCES: dict[AuthSource, Callable[[Subject, Match], Condition]] = {
    AuthSource.USER: _belongs_to_target,
    AuthSource.ENROLLMENT: _enrolled_at,
    AuthSource.TARGET: _is_target,
    AuthSource.WORKER: lambda subject, match: match.includes(subject.user),
}
RESTRICTIONS: dict[Restriction, Callable[[Subject, Match], Condition]] = {
    Restriction.OWN_INSTITUTION: _own_institution,
    Restriction.AUTO_APPROVE_OWN_INSTITUTION: _narrows_no_rows,
    Restriction.STUDY_REVIEWED_BY_COMMITTEE: _on_reviewed_study,
    Restriction.IS_STAFF: lambda subject, _: is_staff(subject.user),
    Restriction.PRIVACY_PUBLIC: partial(_has_privacy, "public"),
    Restriction.PRIVACY_MEMBERS: partial(_has_privacy, "members"),
    Restriction.PRIVACY_INSTITUTION: partial(_has_privacy, "institution"),
    Restriction.FOR_ALL: _narrows_no_rows,
    Restriction.OWN: _narrows_no_rows,
    Restriction.ENROLLED: _narrows_no_rows,
    Restriction.PSEUDONYMOUS: _gave_informed_consent,
}
