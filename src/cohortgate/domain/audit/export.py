"""The trail as a CSV file. It holds ids, and no names."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from pydantic import TypeAdapter

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ADMIN
from cohortgate.db.pagination import Listing
from cohortgate.db.rows import Row
from cohortgate.domain import downloads
from cohortgate.domain.audit.search import AuditEntryFilter, Filter, audit_search, entries_matching
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import CSV, Download, File
from cohortgate.formats.csv_rows import BYTE_ORDER_MARK, csv_lines

_FILENAME = "audit-trail.csv"
_BATCH = 200
_COLUMNS = (
    *("position", "id", "occurred_at", "kind", "actor_kind", "actor_id", "action", "reason"),
    *("request_id", "object_ids", "subject_ids"),
)


def _cell(value: object) -> object:
    if isinstance(value, list):
        return " ".join(map(str, value))
    return value.isoformat(timespec="microseconds") if isinstance(value, datetime) else value


def _lines(rows: Sequence[Row]) -> bytes:
    return csv_lines([_cell(getattr(row, name)) for name in _COLUMNS] for row in rows)


async def _chunks(context: Context, criteria: AuditEntryFilter) -> AsyncIterator[bytes]:
    async def listing(_grant: Grant) -> Listing:
        return entries_matching(criteria)

    yield BYTE_ORDER_MARK + csv_lines([_COLUMNS])
    async for rows in downloads.iter_pages(context, open_audit_export.rule, listing, _BATCH):
        yield _lines(rows)


async def link_audit_export(context: Context, *, filter: Filter = None) -> Download:
    return downloads.download_link(
        context, open_audit_export, _FILENAME, filter or AuditEntryFilter()
    )


@downloads.download_handler("audit", ADMIN, is_export=True)
async def open_audit_export(context: Context, _grant: Grant, arguments: object) -> File:
    criteria, now = TypeAdapter(AuditEntryFilter).validate_python(arguments), datetime.now(UTC)
    audit_search(context, "audit_entry.export", criteria)
    # The file must end, however quickly the trail grows.
    until_now = replace(criteria, occurred_before=min(criteria.occurred_before or now, now))
    return File(_FILENAME, CSV, _chunks(context, until_now))
