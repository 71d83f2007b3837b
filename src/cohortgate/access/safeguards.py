"""What each safeguard means in SQL."""

from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.allow import Allow
from cohortgate.access.enums import ADMIN_ONLY_SCOPES, FIELD_RANKS, Safeguard, Scope
from cohortgate.access.predicates import (
    Column,
    Condition,
    has_row,
    in_force,
    is_in_directory,
    is_or_was_staff,
    is_taking_part,
)
from cohortgate.db.tables import enrollments, field_workers, privileges

# What these keep from a caller looks missing. What the others keep is refused.
HIDING = frozenset({Safeguard.DIRECTORY_ONLY, Safeguard.STAFF_ONLY})
# The others bind neither a SYSTEM admin nor somebody who acts on their own account.
BINDING_EVERYONE = frozenset({Safeguard.DIRECTORY_ONLY, Safeguard.NOT_ONESELF})

_privileges = privileges.alias("safeguard_privileges")
_enrollments = enrollments.alias("safeguard_enrollments")
_workers, _callers = (
    field_workers.alias("safeguard_workers"),
    field_workers.alias("safeguard_callers"),
)


def _height(workers: sa.FromClause) -> Column:
    return sa.case({rank: height for height, rank in enumerate(FIELD_RANKS)}, value=workers.c.rank)


def _outranks(user: Column, caller_id: UUID | None) -> Condition:
    own = sa.select(_height(_callers)).where(_callers.c.user_id == caller_id).scalar_subquery()
    is_admin = (_privileges.c.scope == Scope.SYSTEM, _privileges.c.role == "admin")
    return sa.or_(
        has_row(_workers, user, _height(_workers) > sa.func.coalesce(own, -1)),
        has_row(_privileges, user, in_force(_privileges), *is_admin),
    )


def safeguard_condition(
    safeguard: Safeguard, row: Allow, user: Column, caller_id: UUID | None, grants_privileges: bool
) -> Condition:
    if row.scope is Scope.SELF and safeguard not in BINDING_EVERYONE:
        return sa.true()
    match safeguard:
        case Safeguard.DIRECTORY_ONLY | Safeguard.STAFF_ONLY:
            # Any other row names its own, narrower, set of users.
            is_wider = row.scope in (Scope.SELF, Scope.SYSTEM) or row.token_scopes
            return is_in_directory(user) if is_wider else sa.true()
        case Safeguard.NOT_ONESELF:
            return user.is_distinct_from(caller_id)
        case Safeguard.NO_TAKEOVER:
            closed = (*ADMIN_ONLY_SCOPES, Scope.FIELD)
            beyond = _privileges.c.scope.in_(closed) if grants_privileges else sa.true()
            higher = (in_force(_privileges), ~is_taking_part(_privileges), beyond)
            # A field worker who holds nothing yet gets their permissions without a new password.
            return sa.and_(~has_row(_privileges, user, *higher), ~has_row(_workers, user))
        case Safeguard.NOT_OUTRANKED:
            return ~_outranks(user, caller_id)
        case Safeguard.NOT_A_PARTICIPANT:
            holds_role = has_row(_privileges, user, is_taking_part(_privileges))
            return sa.or_(~has_row(_enrollments, user) & ~holds_role, is_or_was_staff(user))
        case Safeguard.OWN_CREDENTIAL:
            raise ValueError("This one is about the caller, and `grant_of` applies it.")
