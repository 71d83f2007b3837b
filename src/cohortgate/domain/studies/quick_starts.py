"""QuickSTART studies, and the sites at which they are being started."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.enums import Scope
from cohortgate.access.grant import Grant
from cohortgate.access.predicates import in_force, is_suspended
from cohortgate.core.enums import DescribedEnum
from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import QuickStartRow, Row
from cohortgate.db.tables import privileges, quick_start_sites, quick_starts, users
from cohortgate.domain.context import Context
from cohortgate.domain.directory import institutions
from cohortgate.domain.directory.privileges import drop_privileges_on
from cohortgate.domain.directory.records import Records
from cohortgate.domain.inputs import clean_line, clean_optional_line
from cohortgate.domain.studies.rules import QUICK_STARTS, SPONSORING_ROLES

QuickStartId = Annotated[UUID, "The QuickSTART study's id."]

_RECORDS: Records[QuickStartRow] = Records(quick_starts, "QuickSTART study", "quick_start")
_SITES = Records(quick_start_sites, "QuickSTART site", "quick_start_site")
_study, _site = quick_starts.c, quick_start_sites.c
_ORDER = (_study.created_at, _study.id)


class QuickStartStatus(DescribedEnum):
    """Where a QuickSTART study stands."""

    PENDING = "pending", "Submitted."
    SCREEN = "screen", "Being screened."
    ACTIVE = "active", "Being started at its sites."
    COMPLETED = "completed", "Started."


@dataclass(frozen=True, kw_only=True)
class QuickStartInput:
    """A QuickSTART study."""

    quick_start_identifier: Annotated[str, "Its identifier. Unique."]
    status: Annotated[QuickStartStatus, "Where it stands."] = QuickStartStatus.PENDING
    short_title: Annotated[str, "Its short title."]
    sponsor_institution_id: Annotated[UUID | None, "The institution that sponsors it."] = None
    study_type: Annotated[str, "Its type, such as a trial's phase."]
    study_type_other: Annotated[str | None, "Its type in words, where none fits."] = None
    therapeutic_area: Annotated[str, "Its field of medicine."]
    project_id_number: Annotated[int | None, "Its project number."] = None


def list_quick_starts(_context: Context, grant: Grant) -> Listing:
    return Listing(sa.select(quick_starts).where(QUICK_STARTS.reach(grant)), _ORDER)


async def find_quick_start(
    context: Context, grant: Grant, *, id: QuickStartId
) -> QuickStartRow | None:
    statement = list_quick_starts(context, grant).statement.where(_study.id == id)
    return await context.db.first(statement, QuickStartRow)


def list_quick_starts_of_users(_context: Context) -> Listing:
    """Those on which the user holds a privilege: directly, at a site, or at the sponsor."""
    privilege = privileges.c
    at_site = sa.exists().where(_site.id == privilege.target_id, _site.quick_start_id == _study.id)
    at_sponsor = sa.and_(
        privilege.scope == Scope.INSTITUTION,
        privilege.role.in_(SPONSORING_ROLES),
        privilege.target_id == _study.sponsor_institution_id,
    )
    holds = sa.exists().where(
        privilege.user_id == users.c.id,
        in_force(privileges),
        ~is_suspended(privileges),
        sa.or_(
            privilege.target_id == _study.id,
            at_site.correlate_except(quick_start_sites),
            at_sponsor,
        ),
    )
    statement = sa.select(quick_starts).join_from(quick_starts, users, sa.true()).where(holds)
    return Listing(statement, _ORDER, parent=users.c.id)


def list_sites(_context: Context) -> Listing:
    order = (_site.created_at, _site.id)
    return Listing(sa.select(quick_start_sites), order, parent=_site.quick_start_id)


async def _save(context: Context, study: QuickStartInput, id: UUID | None) -> QuickStartRow:
    await _RECORDS.begin_change(context, id)
    at = Problems().at("input").at
    columns = vars(study) | {
        name: clean_line(at(name), getattr(study, name))
        for name in ("quick_start_identifier", "short_title", "study_type", "therapeutic_area")
    }
    columns["study_type_other"] = clean_optional_line(
        at("study_type_other"), study.study_type_other
    )
    unique = "quick_start_identifier"
    await _RECORDS.check_free(context, at(unique), unique, columns[unique], id)
    sponsor_id = study.sponsor_institution_id
    await institutions.RECORDS.check_exists(context, at("sponsor_institution_id"), sponsor_id)
    at().raise_any()
    return await _RECORDS.save(context, id, columns)


async def create_quick_start(
    context: Context, *, input: Annotated[QuickStartInput, "The study."]
) -> QuickStartRow:
    return await _save(context, input, None)


async def update_quick_start(
    context: Context, *, id: QuickStartId, input: Annotated[QuickStartInput, "The study, whole."]
) -> QuickStartRow:
    return await _save(context, input, id)


async def delete_quick_start(context: Context, *, id: QuickStartId) -> UUID:
    await _RECORDS.begin_change(context, id)
    sites = quick_start_sites.delete().where(_site.quick_start_id == id).returning(_site.id)
    await drop_privileges_on(context, [id, *await context.db.values(sites)])
    return await _RECORDS.delete(context, id)


async def create_site(
    context: Context, *, quick_start_id: QuickStartId, institution_id: institutions.InstitutionId
) -> Row:
    await _SITES.begin_change(context, None)
    problems = Problems()
    await _RECORDS.check_exists(context, problems.at("quick_start_id"), quick_start_id)
    await institutions.RECORDS.check_exists(context, problems.at("institution_id"), institution_id)
    if await context.db.exists(
        _site.quick_start_id == quick_start_id, _site.institution_id == institution_id
    ):
        problems.at("institution_id").add(UserErrorCode.TAKEN, "The study has this site already.")
    problems.raise_any()
    columns = {"quick_start_id": quick_start_id, "institution_id": institution_id}
    return await _SITES.save(context, None, columns)


async def delete_site(context: Context, *, id: Annotated[UUID, "The site's id."]) -> UUID:
    await _SITES.begin_change(context, id)
    await drop_privileges_on(context, [id])
    return await _SITES.delete(context, id)
