"""Institutions. One that enrolls participants is a site."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import InstitutionRow
from cohortgate.db.tables import institutions
from cohortgate.domain.context import Context
from cohortgate.domain.definition_cache import cached_definitions
from cohortgate.domain.directory.records import Records, code_and_name
from cohortgate.domain.inputs import given
from cohortgate.domain.loaders import row_loader

InstitutionId = Annotated[UUID, "The institution's id."]

RECORDS: Records[InstitutionRow] = Records(institutions, "institution")

_ALL = sa.select(institutions)
_BY_NAME = (institutions.c.by_name, institutions.c.id)

institutions_by_id = cached_definitions(row_loader(_ALL, institutions.c.id, InstitutionRow))


@dataclass(frozen=True, kw_only=True)
class InstitutionInput:
    """A new institution."""

    code: Annotated[str, "A short name for programs, unique in any letter case."]
    name: Annotated[str, "Its name for people."]
    enrolls: Annotated[bool, "Whether participants can be enrolled there."] = False
    is_default_site: Annotated[bool, "Whether it takes those who name no site."] = False


def list_institutions(_context: Context) -> Listing:
    return Listing(_ALL, order=_BY_NAME)


def list_sites(_context: Context) -> Listing:
    return Listing(_ALL.where(institutions.c.enrolls), order=_BY_NAME)


async def find_institution(context: Context, *, id: InstitutionId) -> InstitutionRow | None:
    return await context.db.first(_ALL.where(institutions.c.id == id), InstitutionRow)


async def choose_site(context: Context, problems: Problems, site_id: UUID | None) -> UUID | None:
    """The site named, else the default, else none."""
    named = institutions.c.is_default_site if site_id is None else institutions.c.id == site_id
    site = await context.db.first(_ALL.where(named, institutions.c.enrolls))
    if site is None and site_id is not None:
        problems.not_found("site that enrolls participants")
    return site.id if site else None


async def _save(
    context: Context, problems: Problems, input: InstitutionInput, id: UUID | None
) -> InstitutionRow:
    columns = await code_and_name(context, problems, RECORDS, input.code, input.name, id)
    if input.is_default_site and not input.enrolls:
        problems.at("is_default_site").add(UserErrorCode.INVALID, "The default site must enroll.")
    problems.raise_any()
    if input.is_default_site:
        previous = institutions.update().where(institutions.c.is_default_site)
        await context.db.run(previous.values(is_default_site=False))
    columns |= {"enrolls": input.enrolls, "is_default_site": input.is_default_site}
    return await RECORDS.save(context, id, columns)


async def create_institution(
    context: Context, *, input: Annotated[InstitutionInput, "The institution."]
) -> InstitutionRow:
    await RECORDS.begin_change(context, None)
    return await _save(context, Problems().at("input"), input, None)


async def update_institution(
    context: Context,
    *,
    id: InstitutionId,
    code: Annotated[str | None, "Its new code."] = None,
    name: Annotated[str | None, "Its new name."] = None,
    enrolls: Annotated[bool | None, "Whether it takes new participants."] = None,
    is_default_site: Annotated[bool | None, "Whether it takes those who name no site."] = None,
) -> InstitutionRow:
    await RECORDS.begin_change(context, id)
    old = await find_institution(context, id=id)
    members = {member: getattr(old, member) for member in InstitutionInput.__annotations__}
    members |= given(code=code, name=name, enrolls=enrolls, is_default_site=is_default_site)
    return await _save(context, Problems(), InstitutionInput(**members), id)
