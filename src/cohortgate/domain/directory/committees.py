"""Committees, such as the boards that review studies."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.predicates import in_force
from cohortgate.core.errors import Problems, UserErrorCode, rejected
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import CommitteeRow
from cohortgate.db.tables import committees, privileges, studies
from cohortgate.domain.context import Context
from cohortgate.domain.directory.privileges import drop_privileges_on
from cohortgate.domain.directory.records import Records, code_and_name
from cohortgate.domain.loaders import list_loader, row_loader

CommitteeId = Annotated[UUID, "The committee's id."]

RECORDS: Records[CommitteeRow] = Records(committees, "committee")
_OF_USERS = (
    sa.select(committees, privileges.c.user_id)
    .join(privileges, privileges.c.target_id == committees.c.id)
    .where(in_force(privileges))
    .distinct()
    .order_by(committees.c.by_name, committees.c.id)
)

committees_by_id = row_loader(sa.select(committees), committees.c.id, CommitteeRow)
committees_of_users = list_loader(_OF_USERS, privileges.c.user_id, CommitteeRow)


@dataclass(frozen=True, kw_only=True)
class CommitteeInput:
    """A committee."""

    code: Annotated[str, "A short name for programs, unique in any letter case."]
    name: Annotated[str, "Its name for people."]


def list_committees(_context: Context) -> Listing:
    return Listing(sa.select(committees), order=(committees.c.by_name, committees.c.id))


async def find_committee(context: Context, *, id: CommitteeId) -> CommitteeRow | None:
    return (await committees_by_id(context, [id])).get(id)


async def _save(context: Context, input: CommitteeInput, id: UUID | None) -> CommitteeRow:
    await RECORDS.begin_change(context, id)
    problems = Problems().at("input")
    columns = await code_and_name(context, problems, RECORDS, input.code, input.name, id)
    problems.raise_any()
    return await RECORDS.save(context, id, columns)


async def create_committee(
    context: Context, *, input: Annotated[CommitteeInput, "The committee."]
) -> CommitteeRow:
    return await _save(context, input, None)


async def update_committee(
    context: Context, *, id: CommitteeId, input: Annotated[CommitteeInput, "The committee, whole."]
) -> CommitteeRow:
    return await _save(context, input, id)


async def delete_committee(context: Context, *, id: CommitteeId) -> UUID:
    await RECORDS.begin_change(context, id)
    if await context.db.exists(studies.c.reb_id == id):
        raise rejected(UserErrorCode.IN_USE, "This committee reviews a study.", "id")
    await drop_privileges_on(context, [id])
    return await RECORDS.delete(context, id)
