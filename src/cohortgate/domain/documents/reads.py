"""Reads documents, and finds the required ones that are missing or run out."""

from datetime import timedelta
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import USERS, Grant
from cohortgate.access.predicates import CAN_SIGN_IN, is_staff
from cohortgate.access.rule import grant_of
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.db.batches import constant
from cohortgate.db.pagination import Listing
from cohortgate.db.tables import document_definitions, user_documents, users
from cohortgate.domain.accounts.rules import READ_ACCOUNT
from cohortgate.domain.context import Context
from cohortgate.domain.documents.definitions import RECORDS
from cohortgate.domain.memberships.search import is_member_at

_MAX_DAYS = 36_500

DocumentId = Annotated[UUID, "The document's id."]
WithinDays = Annotated[int, "Also list what runs out within this many days."]


class DocumentGapState(DescribedEnum):
    """How a required document is lacking."""

    MISSING = "missing", "None was handed in."
    EXPIRED = "expired", "The latest has run out."
    EXPIRING = "expiring", "The latest runs out soon."


_document, _definition = user_documents.c, document_definitions.c


def _expiry(completed_at: sa.ColumnElement[object]) -> sa.ColumnElement[object]:
    """Computed, so that a new validity holds for every document. Months are counted in UTC."""
    utc, months = constant("UTC"), sa.func.make_interval(0, _definition.validity_months)
    later = sa.func.timezone(utc, completed_at).op("+")(months)
    return sa.func.timezone(utc, later, type_=sa.DateTime(timezone=True))


DOCUMENTS = sa.select(
    user_documents,
    _definition.code.label("type"),
    _expiry(_document.completed_at).label("expires_at"),
).join_from(user_documents, document_definitions)

_latest = (
    sa.select(sa.func.max(_document.completed_at).label("completed_at"))
    .where(_document.user_id == users.c.id, _document.definition_id == _definition.id)
    .lateral("latest")
)
_runs_out = _expiry(_latest.c.completed_at)
_state = sa.case(
    (_latest.c.completed_at.is_(None), DocumentGapState.MISSING.value),
    (_runs_out <= sa.func.now(), DocumentGapState.EXPIRED.value),
    else_=DocumentGapState.EXPIRING.value,
)
_REQUIREMENTS = (
    sa.select(users.c.id.label("user_id"), _definition.id.label("definition_id"))
    .add_columns(_state.label("state"), _runs_out.label("expires_at"))
    .select_from(users.join(document_definitions, _definition.is_required).join(_latest, sa.true()))
    .where(RECORDS.is_live, is_staff(users.c.id))
)


def list_uploaded(_context: Context) -> Listing:
    order = (_document.uploaded_at, _document.id)
    return Listing(DOCUMENTS, order, descending=True, parent=_document.user_id)


def list_gaps(
    context: Context,
    grant: Grant,
    *,
    within_days: WithinDays = 30,
    definition_id: Annotated[UUID | None, "Only for this definition."] = None,
    institution_id: Annotated[UUID | None, "Only for the members of this institution."] = None,
) -> Listing:
    if not 0 <= within_days <= _MAX_DAYS:
        raise rejected(UserErrorCode.INVALID, f"Give 0 to {_MAX_DAYS}.", "within_days")
    soon = _runs_out <= sa.func.now() + timedelta(days=within_days)
    # Leaving an account out would tell that it is inactive.
    seems_open = CAN_SIGN_IN | ~USERS.reach(grant_of(READ_ACCOUNT, context.principal))
    statement = _REQUIREMENTS.where(
        USERS.reach(grant), seems_open, _latest.c.completed_at.is_(None) | soon
    )
    if definition_id is not None:
        statement = statement.where(_definition.id == definition_id)
    if institution_id is not None:
        statement = statement.where(is_member_at([institution_id]))
    order = (users.c.by_last_name, users.c.id, _definition.code_folded)
    return Listing(statement, order, parent=users.c.id)
