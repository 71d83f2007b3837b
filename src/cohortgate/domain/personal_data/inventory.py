"""Every table that holds something about a person, and what becomes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from cohortgate.db import tables
from cohortgate.db.session import Select

Condition = sa.ColumnElement[bool]


@dataclass(frozen=True, slots=True)
class PersonalTable:
    table: sa.Table
    of: Callable[[UUID], Condition]
    is_exported: bool = True
    """False for secrets and for bookkeeping that says nothing of the person."""
    is_erased: bool = True

    def rows(self, user_id: UUID) -> Select:
        return sa.select(self.table).where(self.of(user_id))


def _own(table: sa.Table, **fate: bool) -> PersonalTable:
    return PersonalTable(table, lambda user_id: table.c.user_id == user_id, **fate)


def _under(column: sa.Column[UUID], parent: sa.Table, **fate: bool) -> PersonalTable:
    def of(user_id: UUID) -> Condition:
        return column.in_(sa.select(parent.c.id).where(parent.c.user_id == user_id))

    return PersonalTable(column.table, of, **fate)


# Each comes before what it refers to. A test fails if a table that leads to `users` is missing.
PERSONAL_TABLES = (
    _own(tables.submissions, is_exported=False),
    _own(tables.answer_counts, is_exported=False),
    _under(tables.answers.c.response_id, tables.responses),
    _under(tables.revisions.c.response_id, tables.responses),
    _own(tables.responses),
    _own(tables.enrollments),
    _own(tables.enrollment_invitations),
    _under(tables.consent_tokens.c.consent_id, tables.consents, is_exported=False),
    _under(
        tables.webhook_deliveries.c.consent_id,
        tables.consents,
        is_exported=False,
        is_erased=False,
    ),
    _under(tables.consent_events.c.consent_id, tables.consents, is_erased=False),
    _own(tables.consents, is_erased=False),
    _under(tables.moderation_requests.c.membership_id, tables.memberships),
    _under(tables.membership_roles.c.membership_id, tables.memberships),
    _own(tables.memberships),
    _own(tables.study_members),
    _own(tables.field_workers),
    # They are about the respondents, and keep only the interviewer's id.
    PersonalTable(
        tables.interviews,
        lambda user_id: tables.interviews.c.interviewer_id == user_id,
        is_exported=False,
        is_erased=False,
    ),
    _own(tables.privileges),
    _own(tables.user_documents),
    _own(tables.links),
    _own(tables.past_affiliations),
    _own(tables.validated_emails),
    _own(tables.email_tokens, is_exported=False),
    _own(tables.password_tokens, is_exported=False),
    _own(tables.recovery_codes, is_exported=False),
    _own(tables.second_factors),
    _own(tables.sign_ins),
    _own(tables.last_seen),
)
