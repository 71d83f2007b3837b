"""Puts requests into the moderation queue, and takes them out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.rows import MembershipRow, ModerationRequestRow
from cohortgate.db.tables import CLOCK, institutions, memberships, moderation_requests
from cohortgate.db.upserts import upsert
from cohortgate.domain.accounts.enums import ModerationStatus
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import clean_optional_line, fold_accents, fold_case
from cohortgate.domain.memberships.reads import ModerationKind, RequestRow, request_by_id

MAX_MEMBERSHIPS = 50


@dataclass(frozen=True, slots=True)
class Place:
    """An institution as a request names it. It has no id while it does not exist."""

    id: UUID | None
    code: str | None
    name: str | None


async def place_named(
    context: Context, problems: Problems, code: str | None, name: str | None
) -> Place:
    code = clean_optional_line(problems.at("code"), code)
    name = clean_optional_line(problems.at("name"), name)
    if code is None and name is None:
        problems.at("code").add(UserErrorCode.REQUIRED, "Give the institution's code or name.")
    named = (
        institutions.c.code_folded == fold_case(code)
        if code
        else institutions.c.by_name == fold_accents(name or "")
    )
    found = await context.db.values(sa.select(institutions.c.id).where(named).limit(2))
    if len(found) > 1:
        problems.at("name").add(UserErrorCode.INVALID, "Several have this name. Give the code.")
    return Place(found[0] if found else None, code, name)


def _spelling(code: str | None, name: str | None) -> str:
    return fold_case(code) if code else fold_accents(name or "")


async def check_may_join(context: Context, problems: Problems, user_id: UUID, place: Place) -> None:
    own = await context.db.rows(sa.select(memberships).where(memberships.c.user_id == user_id))
    asked = _spelling(place.code, place.name)
    for each in own:
        same_request = _spelling(each.requested_code, each.requested_name) == asked
        is_there = each.institution_id == place.id and (place.id is not None or same_request)
        if is_there and each.status not in (ModerationStatus.DENIED, ModerationStatus.DELETED):
            message = f"The user has a membership there, which is {each.status}."
            problems.at("code").add(UserErrorCode.CONFLICT, message)
    if len(own) >= MAX_MEMBERSHIPS:
        problems.add(UserErrorCode.TOO_LONG, f"A user has {MAX_MEMBERSHIPS} memberships at most.")


async def file_request(
    context: Context,
    kind: ModerationKind,
    membership: MembershipRow,
    details: Mapping[str, Any],
    **links: UUID,
) -> RequestRow:
    new = moderation_requests.insert().values(
        kind=kind,
        membership_id=membership.id,
        details=details,
        status=ModerationStatus.PENDING,
        **links,
    )
    request_id = await context.db.value(new.returning(moderation_requests.c.id))
    context.audit("moderation_request.create", request_id, about=membership.user_id)
    request = await request_by_id(context, request_id)
    assert request is not None
    return request


async def drop_requests(
    context: Context, *which: sa.ColumnElement[bool]
) -> Sequence[ModerationRequestRow]:
    """For pending requests that something later has overtaken."""
    return await context.db.rows(
        moderation_requests.update()
        .where(moderation_requests.c.status == ModerationStatus.PENDING, *which)
        .values(status=ModerationStatus.DELETED, decided_at=CLOCK)
        .returning(moderation_requests)
    )


async def ask_to_join(
    context: Context,
    kind: ModerationKind,
    user_id: UUID,
    place: Place,
    details: Mapping[str, Any],
    **links: UUID,
) -> RequestRow:
    """Stores the pending membership, in place of one that has ended, and gives its request."""
    columns = {
        **details,
        "email_folded": fold_case(details["email"]),
        "pending_email": None,
        "requested_code": place.code,
        "requested_name": place.name,
        "status": ModerationStatus.PENDING,
    }
    there = {"user_id": user_id, "institution_id": place.id}
    again = {"is_rejoining": True, "created_at": CLOCK, "updated_at": CLOCK}
    membership = await upsert(context.db, memberships, MembershipRow, there, columns, again)
    return await file_request(context, kind, membership, details, **links)
