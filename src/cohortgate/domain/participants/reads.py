"""Reads participants. A participant is an enrollment, so its id says nothing of the user."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.conditions import holds_active_consent
from cohortgate.access.enums import Restriction
from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems
from cohortgate.db.filters import within
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import EnrollmentRow
from cohortgate.db.session import Select
from cohortgate.db.tables import consent_types, enrollments, users
from cohortgate.domain.accounts.users import matching
from cohortgate.domain.context import Context
from cohortgate.domain.loaders import row_loader
from cohortgate.domain.participants.rules import PARTICIPANTS

ParticipantId = Annotated[UUID, "The participant's id, which is not their user's id."]

_enrollment = enrollments.c
_HAS_INFORMED_CONSENT = sa.exists().where(
    consent_types.c.is_informed_consent,
    holds_active_consent(_enrollment.user_id, consent_types.c.id),
)

participants_of_users = row_loader(sa.select(enrollments), _enrollment.user_id, EnrollmentRow)


@dataclass(frozen=True, kw_only=True)
class ParticipantFilter:
    """Narrows a list of participants. All that is given must hold."""

    site_id: Annotated[UUID | None, "Enrolled at this site."] = None
    study_id: Annotated[str | None, "With this study id, in any letter case."] = None
    search: Annotated[
        str | None,
        "With each of these words in their name, username or address, whatever the case and "
        "accents. It matches only people whose identity the caller may read.",
    ] = None
    has_informed_consent: Annotated[bool | None, "With or without an active one."] = None
    enrolled_since: Annotated[datetime | None, "Enrolled at or after this time."] = None
    enrolled_before: Annotated[datetime | None, "Enrolled before this time."] = None


def _participants(grant: Grant) -> Select:
    return sa.select(enrollments).where(PARTICIPANTS.reach(grant))


def list_participants(
    _context: Context,
    grant: Grant,
    *,
    filter: Annotated[ParticipantFilter | None, "Which participants."] = None,
) -> Listing:
    criteria, statement = filter or ParticipantFilter(), _participants(grant)
    if criteria.site_id is not None:
        statement = statement.where(_enrollment.site_id == criteria.site_id)
    if criteria.study_id is not None:
        statement = statement.where(_enrollment.study_id == criteria.study_id.strip().upper())
    if words := matching(Problems().at("filter"), criteria.search):
        statement = statement.join(users).where(
            PARTICIPANTS.reach(grant.without(Restriction.PSEUDONYMOUS)), *words
        )
    if criteria.has_informed_consent is not None:
        has = criteria.has_informed_consent
        statement = statement.where(_HAS_INFORMED_CONSENT if has else ~_HAS_INFORMED_CONSENT)
    enrolled = within(_enrollment.enrolled_at, criteria.enrolled_since, criteria.enrolled_before)
    return Listing(statement.where(*enrolled), order=(_enrollment.enrolled_at, _enrollment.id))


async def find_participant(
    context: Context, grant: Grant, *, id: ParticipantId
) -> EnrollmentRow | None:
    found = await context.db.first(_participants(grant).where(_enrollment.id == id), EnrollmentRow)
    if found is None:
        context.trail.add_miss(grant.caller_id, "participant.find", id)
    return found
