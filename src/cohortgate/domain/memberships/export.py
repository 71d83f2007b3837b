"""The list of users as a CSV file."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from cohortgate.access.grant import USERS, Grant
from cohortgate.access.rule import Rule, grant_of
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import AnyRow
from cohortgate.db.tables import users
from cohortgate.domain import downloads
from cohortgate.domain.accounts.rules import READ_ACCOUNT, READ_CONTACT
from cohortgate.domain.context import Context
from cohortgate.domain.directory.committees import committees_of_users
from cohortgate.domain.directory.rules import LIST_USERS
from cohortgate.domain.downloads import CSV, Download, File
from cohortgate.domain.memberships import search
from cohortgate.domain.memberships.reads import institutions_of_users
from cohortgate.formats.csv_rows import BYTE_ORDER_MARK, csv_lines

_FILENAME = "users.csv"
_BATCH = 1_000
_NAMES = ("id", "username", "title", "first_name", "middle_name", "last_name")
_HEADER = (*_NAMES, "email", "status", "institutions", "committees")


@dataclass(frozen=True, slots=True)
class _Asked:
    filter: search.UserFilter | None
    sort_by: search.UserSort
    order: search.SortOrder


async def link_users_export(
    context: Context,
    grant: Grant,
    *,
    filter: search.Filter = None,
    sort_by: search.SortBy = search.UserSort.LAST_NAME,
    order: search.Order = search.SortOrder.ASC,
) -> Download:
    # Whatever is wrong with the arguments is said now, and not by a link that fails.
    await search.list_users(context, grant, filter=filter, sort_by=sort_by, order=order)
    return downloads.download_link(
        context, open_users_export, _FILENAME, _Asked(filter, sort_by, order)
    )


async def _listing(context: Context, asked: _Asked, grant: Grant) -> Listing:
    def readable(rule: Rule, column: sa.Column[Any]) -> sa.Label[Any]:
        reached = USERS.reach(grant_of(rule, context.principal))
        return sa.case((reached, column)).label(f"readable_{column.name}")

    listing = await search.list_users(
        context, grant, filter=asked.filter, sort_by=asked.sort_by, order=asked.order
    )
    guarded = (readable(READ_CONTACT, users.c.email), readable(READ_ACCOUNT, users.c.status))
    return replace(listing, statement=listing.statement.add_columns(*guarded))


async def _lines(context: Context, rows: Sequence[AnyRow]) -> bytes:
    ids = [row.id for row in rows]
    groups = (await institutions_of_users(context, ids), await committees_of_users(context, ids))
    return csv_lines(
        (
            *(getattr(row, name) for name in _NAMES),
            row.readable_email,
            row.readable_status,
            *("; ".join(each.name for each in group.get(row.id, ())) for group in groups),
        )
        for row in rows
    )


async def _chunks(context: Context, asked: _Asked) -> AsyncIterator[bytes]:
    yield BYTE_ORDER_MARK + csv_lines([_HEADER])
    listing = partial(_listing, context, asked)
    async for rows in downloads.iter_pages(context, open_users_export.rule, listing, _BATCH):
        yield await _lines(context, rows)


@downloads.download_handler("users", LIST_USERS, is_export=True)
async def open_users_export(context: Context, grant: Grant, arguments: object) -> File:
    asked = TypeAdapter(_Asked).validate_python(arguments)
    await _listing(context, asked, grant)
    context.trail.add("read", context.principal.id, "user.export")
    return File(_FILENAME, CSV, _chunks(context, asked))
