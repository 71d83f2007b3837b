"""A user's ids in other systems."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from cohortgate.core.errors import Problems, UserErrorCode, not_found, rejected
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import LinkRow
from cohortgate.db.tables import CLOCK, links
from cohortgate.domain.accounts.credential_changes import Change, report_change
from cohortgate.domain.accounts.users import UserId, lock_user
from cohortgate.domain.accounts.void_consent_links import void_for_unlinking
from cohortgate.domain.affiliations import leave_partner
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import check_count, clean_line

_MAX_ROLES = 100
MAX_PART = 255


@dataclass(frozen=True, kw_only=True)
class LinkInput:
    """A user's id in another system."""

    system: Annotated[str, "The system's name or address."]
    external_id: Annotated[str, "The user's id there. With `system`, it is unique."]
    is_partner: Annotated[bool, "Whether it is a patient's id, and so participants' data."] = False
    system_roles: Annotated[Sequence[str], "Their roles there. They grant nothing here."] = ()
    system_created_at: Annotated[datetime | None, "When that system created them."] = None
    system_updated_at: Annotated[datetime | None, "When that system last changed them."] = None


def partner_system(system: str) -> str:
    """The form in which a partner's identifier system is stored and compared."""
    return system.strip().rstrip("/")


def _listing(which: sa.ColumnElement[bool]) -> Listing:
    order = (links.c.system, links.c.external_id)
    return Listing(sa.select(links).where(which), order, parent=links.c.user_id)


def list_staff_links(_context: Context) -> Listing:
    return _listing(~links.c.is_partner)


def list_partner_links(_context: Context) -> Listing:
    return _listing(links.c.is_partner)


async def _report_if_sign_in(context: Context, link: LinkRow) -> None:
    if link.system in context.provider_keys and link.user_id != context.principal.id:
        await report_change(context, link.user_id, Change.PROVIDER)


async def set_link(
    context: Context, *, user_id: UserId, input: Annotated[LinkInput, "The link, whole."]
) -> LinkRow:
    problems = Problems()
    if await lock_user(context, user_id) is None:
        problems.at("user_id").not_found("user")
    problems = problems.at("input")
    check_count(problems.at("system_roles"), input.system_roles, most=_MAX_ROLES)
    values = vars(input) | {
        "system": clean_line(
            problems.at("system"),
            partner_system(input.system) if input.is_partner else input.system,
            MAX_PART,
        ),
        "external_id": clean_line(problems.at("external_id"), input.external_id, MAX_PART),
        "system_roles": [
            clean_line(problems.at("system_roles", index), role)
            for index, role in enumerate(input.system_roles)
        ],
        "synced_at": CLOCK,
    }
    problems.raise_any()
    same = [
        links.c.user_id == user_id,
        *(links.c[x] == values[x] for x in ("system", "external_id")),
    ]
    other_kind = sa.select(links).where(*same, links.c.is_partner != input.is_partner)
    if old := await context.db.first(other_kind, LinkRow):
        await void_for_unlinking(context, old)
    if not input.is_partner:
        await leave_partner(context.db, *same)
    # For any system, since it may be made a trusted provider later.
    by_other = user_id != context.principal.id
    changes = values | {
        "linked_at": sa.case((links.c.is_partner, links.c.linked_at), else_=CLOCK),
        "is_set_by_other": sa.case((links.c.is_partner, by_other), else_=links.c.is_set_by_other),
    }
    upsert = (
        insert(links)
        .values(user_id=user_id, is_set_by_other=by_other, **values)
        .on_conflict_do_update(
            index_elements=["system", "external_id"], set_=changes, where=links.c.user_id == user_id
        )
    )
    if (link := await context.db.first(upsert.returning(links), LinkRow)) is None:
        message = "Another user has this id there."
        raise rejected(UserErrorCode.TAKEN, message, "input", "external_id")
    context.audit("link.set", link.id, about=user_id)
    await _report_if_sign_in(context, link)
    return link


async def delete_link(context: Context, *, id: Annotated[UUID, "The link's id."]) -> UUID:
    if user_id := await context.db.value(sa.select(links.c.user_id).where(links.c.id == id)):
        # So that no request for consent is on its way to this link's contacts meanwhile.
        await lock_user(context, user_id)
    await leave_partner(context.db, links.c.id == id)
    delete = links.delete().where(links.c.id == id).returning(links)
    if (link := await context.db.first(delete, LinkRow)) is None:
        raise not_found("link", "id")
    await void_for_unlinking(context, link)
    context.audit("link.delete", id, about=link.user_id)
    await _report_if_sign_in(context, link)
    return id


async def confirm_link(context: Context, user_id: UUID, subject: str) -> None:
    """The operator vouches for a link that somebody else set. No GraphQL field leads here."""
    own = links.update().filter_by(user_id=user_id, external_id=subject, is_partner=False)
    confirmed = await context.db.values(own.values(is_set_by_other=False).returning(links.c.id))
    if not confirmed:
        raise rejected(UserErrorCode.NOT_FOUND, "This account has no link with that subject.")
    context.audit("link.confirm", *confirmed, about=user_id)
