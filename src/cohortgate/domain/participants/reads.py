"""Reads participants. A participant is an enrollment, so its id says nothing of the user."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.conditions import holds_active_consent
from cohortgate.access.enums import Restriction
from cohortgate.access.grant import Grant
from cohortgate.access.pseudonymity import Pseudonymity, pseudonymity_of
from cohortgate.access.statement_cache import cached_statement
from cohortgate.core.errors import Problems
from cohortgate.db.batches import among, one_by
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import EnrollmentRow
from cohortgate.db.session import Select
from cohortgate.db.tables import consent_types, enrollments, users
from cohortgate.domain.accounts.users import matching
from cohortgate.domain.context import Context
from cohortgate.domain.counts import Counted, Reach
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
    """Narrows a list of participants. All that is given must hold.

    For a researcher, a time stands for the whole of its day in UTC.
    """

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


Filter = Annotated[ParticipantFilter | None, "Which participants."]


def _pseudonymity(grant: Grant) -> Pseudonymity:
    return pseudonymity_of(grant, _enrollment.user_id, site=_enrollment.site_id)


def _participants(grant: Grant) -> Select:
    return sa.select(*_pseudonymity(grant).columns(enrollments)).where(PARTICIPANTS.reach(grant))


def _identified_by(grant: Grant, criteria: ParticipantFilter) -> Select:
    """Those whom the filter's study id and words match."""
    statement = _participants(grant)
    if criteria.study_id is not None:
        statement = statement.where(_enrollment.study_id == criteria.study_id.strip().upper())
    if words := matching(Problems().at("filter"), criteria.search):
        statement = statement.join_from(enrollments, users).where(
            PARTICIPANTS.reach(grant.without(Restriction.PSEUDONYMOUS)), *words
        )
    return statement


def list_participants(_context: Context, grant: Grant, *, filter: Filter = None) -> Listing:
    criteria, reader = filter or ParticipantFilter(), _pseudonymity(grant)
    statement = _identified_by(grant, criteria).where(
        *reader.within(_enrollment.enrolled_at, criteria.enrolled_since, criteria.enrolled_before)
    )
    if criteria.site_id is not None:
        statement = statement.where(_enrollment.site_id == criteria.site_id)
    if criteria.has_informed_consent is not None:
        has = criteria.has_informed_consent
        statement = statement.where(_HAS_INFORMED_CONSENT if has else ~_HAS_INFORMED_CONSENT)
    return Listing(statement, reader.order(_enrollment.enrolled_at, _enrollment.id))


def reach_of_participants(_context: Context, grant: Grant, *, filter: Filter = None) -> Reach:
    criteria, named = filter or ParticipantFilter(), None
    if criteria.study_id is not None or (criteria.search or "").strip():
        named = _identified_by(grant, criteria)
    return Reach(Counted.PARTICIPANTS, grant, site_id=criteria.site_id, named=named)


@cached_statement
def _of_users(grant: Grant) -> Select:
    return sa.select(*_pseudonymity(grant).columns(enrollments)).where(among(_enrollment.user_id))


async def shown_participants(
    context: Context, grant: Grant, user_ids: Collection[UUID]
) -> Mapping[UUID, EnrollmentRow]:
    """Of users whom the grant has been checked to cover."""
    return one_by("user_id", await context.db.rows(_of_users(grant), keys=list(user_ids)))


async def find_participant(
    context: Context, grant: Grant, *, id: ParticipantId
) -> EnrollmentRow | None:
    found = await context.db.first(_participants(grant).where(_enrollment.id == id), EnrollmentRow)
    if found is None:
        context.trail.add_miss(grant.caller_id, "participant.find", id)
    return found
