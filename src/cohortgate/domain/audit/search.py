"""Searches the whole trail."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa

from cohortgate.audit.enums import AuditEntryKind
from cohortgate.db.batches import among
from cohortgate.db.filters import within
from cohortgate.db.pagination import Listing
from cohortgate.db.tables import audit_entries, audit_seals, enrollments
from cohortgate.domain.audit.actors import ACTOR_KIND, actor_names
from cohortgate.domain.context import Context

_entry, _seal = audit_entries.c, audit_seals.c
_POSITION = sa.select(_seal.position).where(_seal.entry_id == _entry.id).scalar_subquery()
_ENTRIES = sa.select(
    *(column for column in _entry if column.name not in ("signature", "digests")),
    ACTOR_KIND,
    _POSITION.label("position"),
)


@dataclass(frozen=True, kw_only=True)
class AuditEntryFilter:
    """Narrows a list of audit entries. All that is given must hold."""

    kind: Annotated[AuditEntryKind | None, "Of this kind."] = None
    actor_id: Annotated[UUID | None, "By this user or client."] = None
    subject_id: Annotated[UUID | None, "About this user."] = None
    object_id: Annotated[str | None, "With this among its `objectIds`."] = None
    action: Annotated[
        str | None, "With this action, or one below it: `consent` finds `consent.signed`."
    ] = None
    request_id: Annotated[str | None, "From the request with this id."] = None
    occurred_since: Annotated[datetime | None, "At or after this time."] = None
    occurred_before: Annotated[datetime | None, "Before this time."] = None


Filter = Annotated[AuditEntryFilter | None, "Which entries."]


def entries_matching(criteria: AuditEntryFilter) -> Listing:
    """Oldest first."""
    exact = {name: getattr(criteria, name) for name in ("kind", "actor_id", "request_id")}
    conditions = [_entry[name] == value for name, value in exact.items() if value is not None]
    if criteria.subject_id is not None:
        conditions.append(_entry.subject_ids.contains([criteria.subject_id]))
    if criteria.object_id is not None:
        spellings = {criteria.object_id.strip(), criteria.object_id.strip().lower()}
        conditions.append(_entry.object_ids.overlap(sorted(spellings)))
    if criteria.action is not None:
        conditions.append(sa.func.starts_with(_entry.action + ".", criteria.action.strip() + "."))
    conditions += within(_entry.occurred_at, criteria.occurred_since, criteria.occurred_before)
    return Listing(_ENTRIES.where(*conditions), (_entry.occurred_at, _entry.id))


def audit_search(context: Context, action: str, criteria: AuditEntryFilter) -> None:
    """Looking somebody up in the trail is a read of their data too."""
    caller_id = context.principal.actor_id
    about = {criteria.subject_id, criteria.actor_id} - {caller_id}
    context.trail.add("read", caller_id, action, subjects=filter(None, about))


def list_entries(context: Context, *, filter: Filter = None) -> Listing:
    criteria = filter or AuditEntryFilter()
    audit_search(context, "audit_entry.search", criteria)
    return replace(entries_matching(criteria), descending=True)


async def names_in_entries(context: Context, ids: Collection[UUID]) -> Mapping[UUID, str | None]:
    """Beside an entry, a participant's name tells what they did, so it is a read of their data."""
    caller_id, user_id = context.principal.id, enrollments.c.user_id
    enrolled = sa.select(user_id).where(among(user_id, ids), user_id != caller_id)
    if named := [row.user_id for row in await context.db.rows(enrolled)]:
        context.trail.add("read", caller_id, "audit_entry.search", subjects=named)
    return await actor_names(context, ids)
