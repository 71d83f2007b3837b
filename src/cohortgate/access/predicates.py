"""Who holds which privilege now, and who is staff, as SQL."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from cohortgate.access.enums import TAKING_PART_ROLES, Scope
from cohortgate.db.batches import constant
from cohortgate.db.tables import (
    links,
    memberships,
    moderation_requests,
    privileges,
    second_factors,
    study_members,
    users,
)

Column = sa.ColumnElement[Any]
Condition = sa.ColumnElement[bool]

CAN_SIGN_IN = users.c.status.in_([constant("verified"), constant("unverified")])
HAS_SECOND_FACTOR = (
    sa.exists()
    .where(second_factors.c.user_id == users.c.id, second_factors.c.enabled_at.is_not(None))
    .correlate_except(second_factors)
)


def in_force(stored: sa.FromClause) -> Condition:
    return sa.or_(stored.c.expires_at.is_(None), stored.c.expires_at > sa.func.now())


_at_target = memberships.alias("target_memberships")


def is_suspended(stored: sa.FromClause) -> Condition:
    """An INSTITUTION privilege rests with its holder's membership there, if they have one."""
    status = _at_target.c.status
    # Otherwise the holder could wake it, by asking to join again.
    is_first_request = sa.and_(status == constant("pending"), ~_at_target.c.is_rejoining)
    lapsed = sa.exists().where(
        _at_target.c.user_id == stored.c.user_id,
        _at_target.c.institution_id == stored.c.target_id,
        ~is_accepted(_at_target),
        ~is_first_request,
    )
    return sa.and_(
        stored.c.scope == constant(Scope.INSTITUTION), lapsed.correlate_except(_at_target)
    )


def is_taking_part(privilege: sa.FromClause) -> Condition:
    roles = [constant(role) for role in TAKING_PART_ROLES]
    return sa.and_(privilege.c.scope == constant(Scope.REGISTRY), privilege.c.role.in_(roles))


def is_accepted(membership: sa.FromClause) -> Condition:
    return membership.c.status == constant("accepted")


def is_active(consent: sa.FromClause) -> Condition:
    """A period ends at its instant, before any job has stored that."""
    end = consent.c.expires_at
    lasts = sa.or_(end.is_(None), end > sa.func.statement_timestamp())
    return sa.and_(consent.c.status == constant("active"), lasts)


def _derived(
    source: sa.Table, scope: Scope, role: str, target: Column
) -> sa.Select[*tuple[Any, ...]]:
    return sa.select(
        sa.cast(sa.null(), sa.Uuid),
        source.c.user_id,
        constant(scope),
        constant(role),
        target,
        sa.cast(sa.null(), sa.DateTime(timezone=True)),
        source.c.created_at,
        source.c.updated_at,
        sa.false(),
    )


# The privileges that have not expired, stored and derived, with the columns of `privileges`.
# A suspended one gives nothing. It is here to be listed, and so revoked.
EFFECTIVE_PRIVILEGES = sa.union_all(
    sa.select(privileges, is_suspended(privileges).label("is_suspended")).where(
        in_force(privileges)
    ),
    _derived(memberships, Scope.INSTITUTION, "member", memberships.c.institution_id).where(
        is_accepted(memberships)
    ),
    _derived(study_members, Scope.STUDY, "applicant", study_members.c.study_id),
).subquery("effective_privileges")

_memberships = memberships.alias("staff_memberships")
_requests = moderation_requests.alias("staff_requests")
_links = links.alias("partner_links")
_privileges = privileges.alias("staff_privileges")
_study_members = study_members.alias("staff_study_members")

_ROW_TESTS: WeakKeyDictionary[Condition, tuple[sa.FromClause, Column, Sequence[Condition]]] = (
    WeakKeyDictionary()
)


def has_row(table: sa.FromClause, user: Column, *conditions: Condition) -> Condition:
    """`table` is an alias, to keep it apart from the same table in the enclosing statement."""
    found = sa.exists().where(table.c.user_id == user, *conditions).correlate_except(table)
    _ROW_TESTS[found] = table, user, conditions
    return found


def all_of(conditions: Sequence[Condition]) -> Condition:
    needed = [each for each in conditions if each is not sa.true()]
    return needed[0] if len(needed) == 1 else sa.and_(sa.true(), *needed)


def any_of(conditions: Sequence[Condition]) -> Condition:
    """Joins tests for a row of one table. PostgreSQL can start from one, but not from an OR."""
    groups: dict[tuple[int, ...], list[Condition]] = defaultdict(list)
    for each in conditions:
        groups[tuple(map(id, _ROW_TESTS.get(each, (each,))[:2]))].append(each)
    joined = []
    for first, *others in groups.values():
        if others and first in _ROW_TESTS:
            either = (all_of(_ROW_TESTS[each][2]) for each in (first, *others))
            first = has_row(_ROW_TESTS[first][0], _ROW_TESTS[first][1], sa.or_(*either))
        joined.append(first)
    return sa.or_(sa.false(), *joined)


def is_patient_of(system: Column | str, user: Column | UUID) -> Condition:
    found = sa.exists().where(
        _links.c.user_id == user, _links.c.is_partner, _links.c.system == system
    )
    return found.correlate_except(_links)


def _probed(table: sa.FromClause, user: Column, *conditions: Condition) -> Condition:
    """Looked up row by row. Under an OR, PostgreSQL would read the whole table even for a page."""
    rows = sa.select(table.c.user_id).where(table.c.user_id == user, *conditions)
    return rows.correlate_except(table).offset(sa.literal_column("0")).exists()


def _holds_staff_privilege(user: Column, *conditions: Condition) -> Condition:
    in_field = _privileges.c.scope == constant(Scope.FIELD)
    stored = _probed(
        _privileges,
        user,
        in_force(_privileges),
        ~is_taking_part(_privileges),
        ~in_field,
        *conditions,
    )
    return sa.or_(stored, _probed(_study_members, user))


def is_staff(user: Column) -> Condition:
    member = _probed(_memberships, user, is_accepted(_memberships))
    return sa.or_(member, _holds_staff_privilege(user, ~is_suspended(_privileges)))


def is_or_was_staff(user: Column) -> Condition:
    """For what protects staff, so that nobody gets round it by ending their membership first."""
    once = sa.exists().where(_requests.c.membership_id == _memberships.c.id, is_accepted(_requests))
    standing = _memberships.c.status.in_([constant("accepted"), constant("suspended")])
    member = _probed(_memberships, user, standing | once.correlate_except(_requests))
    return sa.or_(member, _holds_staff_privilege(user))


def is_in_directory(user: Column) -> Condition:
    """Staff, and anyone with a membership in any state."""
    return sa.or_(_probed(_memberships, user), _holds_staff_privilege(user))
