"""What somebody has said as a participant, as SQL. Accounts and enrollments both depend on it."""

import sqlalchemy as sa

from cohortgate.access.conditions import holds_active_consent
from cohortgate.access.predicates import Column, Condition, has_row
from cohortgate.db import tables

_responses = tables.responses.alias("own_responses")
_consents = tables.consents.alias("own_consents")
_types = tables.consent_types.alias("own_consent_types")

_IS_AS_PARTICIPANT = _consents.c.consent_type_id.in_(
    sa.select(_types.c.id).where(~_types.c.is_confidentiality_agreement)
)


def has_answered_or_decided(user: Column) -> Condition:
    is_decided = has_row(_consents, user, _IS_AS_PARTICIPANT, _consents.c.status != "draft")
    return sa.or_(has_row(_responses, user), is_decided)


def has_withdrawn(user: Column) -> Condition:
    """And has not signed a consent of that type since."""
    return has_row(
        _consents,
        user,
        _IS_AS_PARTICIPANT,
        _consents.c.end_reason == "withdrawn",
        ~holds_active_consent(_consents.c.user_id, _consents.c.consent_type_id),
    )
