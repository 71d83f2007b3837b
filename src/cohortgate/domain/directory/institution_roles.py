"""Each institution's list of job titles. They grant nothing."""

from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.locks import lock_definitions_exclusive
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import InstitutionRoleRow
from cohortgate.db.tables import institution_roles, membership_roles
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.context import Context
from cohortgate.domain.directory.institutions import InstitutionId
from cohortgate.domain.directory.records import Records
from cohortgate.domain.inputs import clean_identifier, clean_line, fold_case

RoleCode = Annotated[str, "The role's code, in any letter case."]

_RECORDS = Records(institution_roles, "institution role")
_role = institution_roles.c
_LIVE = sa.select(institution_roles).where(_RECORDS.is_live)


def list_roles(_context: Context) -> Listing:
    return Listing(_LIVE, order=(_role.code_folded,), parent=_role.institution_id)


async def find_role(context: Context, institution_id: UUID, code: str) -> InstitutionRoleRow | None:
    named = (_role.institution_id == institution_id, _role.code_folded == fold_case(code))
    return await context.db.first(_LIVE.where(*named), InstitutionRoleRow)


async def set_role(
    context: Context,
    grant: Grant,
    *,
    institution_id: InstitutionId,
    code: RoleCode,
    label: Annotated[str, "The job title for people."],
) -> InstitutionRoleRow:
    await grant.require(context.db, institution_id, "institution_id")
    await lock_definitions_exclusive(context.db)
    problems = Problems()
    code = clean_identifier(problems.at("code"), code)
    label = clean_line(problems.at("label"), label)
    problems.raise_any()
    values = {"code": code, "label": label, "deleted_at": None}
    new = insert(institution_roles).values(
        institution_id=institution_id, code_folded=fold_case(code), **values
    )
    upsert = new.on_conflict_do_update(
        index_elements=["institution_id", "code_folded"], set_=values
    )
    role = await context.db.one(upsert.returning(institution_roles), InstitutionRoleRow)
    context.audit("institution_role.set", role.id)
    return role


async def delete_role(
    context: Context, grant: Grant, *, institution_id: InstitutionId, code: RoleCode
) -> UUID:
    await grant.require(context.db, institution_id, "institution_id")
    await lock_definitions_exclusive(context.db)
    if (role := await find_role(context, institution_id, code)) is None:
        raise not_found("role at this institution", "code")
    live = membership_roles.c.status.in_((ModerationStatus.PENDING, ModerationStatus.ACCEPTED))
    if await context.db.exists(membership_roles.c.institution_role_id == role.id, live):
        raise rejected(UserErrorCode.IN_USE, "Somebody holds or has asked for this role.", "code")
    return await _RECORDS.delete(context, role.id)
