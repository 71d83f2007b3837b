"""Signs entries and stores them. No writer waits for another: `sealing` chains them later."""

import secrets
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal
from uuid import UUID

import orjson
import sqlalchemy as sa

from cohortgate.audit.hashes import AuditKey
from cohortgate.audit.purging import purge
from cohortgate.core import logs
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_digests, audit_entries, audit_unsealed

Kind = Literal["write", "read", "refusal"]

# A summary reads everybody. It takes several rows, so that none is too large to list.
IDS_IN_A_ROW = 1_000


@dataclass(slots=True)
class Entry:
    kind: Kind
    actor_id: UUID | None
    action: str
    reason: str | None = None
    object_ids: set[UUID | str] = field(default_factory=set)
    subject_ids: set[UUID] = field(default_factory=set)
    """The people whom the objects are about."""
    digests: list[str] | None = None


@dataclass(slots=True)
class _Row:
    id: UUID
    occurred_at: datetime
    kind: Kind
    actor_id: UUID | None
    action: str
    object_ids: list[str]
    subject_ids: list[str]
    reason: str | None
    request_id: str | None
    seen_seal: str | None
    digests: list[str] | None
    signature: str = ""


def _insert(table: sa.Table, parameter: str, names: Sequence[str]) -> sa.Insert:
    given = sa.func.json_populate_recordset(
        sa.literal_column(f"NULL::{table.name}"),
        sa.bindparam(parameter, type_=sa.Text).cast(sa.JSON),
    )
    return table.insert().from_select(names, sa.select(given.table_valued(*names)))


def _storing(names: Sequence[str]) -> sa.Insert:
    stored = _insert(audit_entries, "rows", names).returning(audit_entries.c.id).cte()
    return audit_unsealed.insert().from_select(["entry_id"], sa.select(stored.c.id))


# A backup is recorded also in a database that has not been migrated, and so has no digests.
_STORE = _storing([each.name for each in audit_entries.c if each.name != "digests"])
_STORE_WITH_DIGESTS = _storing(audit_entries.c.keys()).add_cte(
    _insert(audit_digests, "lists", audit_digests.c.keys()).cte()
)


def _new_id(nanoseconds: int) -> UUID:
    """Version 7, which sorts by time: the index grows at its end, and the chain follows it."""
    milliseconds, rest = divmod(nanoseconds, 1_000_000)
    when = milliseconds << 16 | 0x7000 | rest * 4096 // 1_000_000
    return UUID(int=when << 64 | 1 << 63 | secrets.randbits(62))


def _rows(key: AuditKey, entry: Entry) -> Iterator[_Row]:
    objects, subjects = sorted(map(str, entry.object_ids)), sorted(map(str, entry.subject_ids))
    longest = max(len(objects), len(subjects), len(entry.digests or ()), 1)
    for start in range(0, longest, IDS_IN_A_ROW):
        part, now = slice(start, start + IDS_IN_A_ROW), time.time_ns()
        row = _Row(
            _new_id(now),
            datetime.fromtimestamp(now / 1e9, UTC),
            entry.kind,
            entry.actor_id,
            entry.action,
            objects[part],
            subjects[part],
            entry.reason,
            logs.request_id.get(),
            key.seen.in_short(),
            entry.digests and entry.digests[part],
        )
        row.signature = "\\x" + key.signature(row).hex()
        yield row


def _as_json(rows: object) -> str:
    return orjson.dumps(rows, default=str).decode()


async def store(db: Session, key: AuditKey, entries: Sequence[Entry]) -> None:
    """The first entry takes the digests of what the transaction has written so far."""
    lists = []
    if entries and db.digests:
        await purge(db)
        lists = db.digests.take_lists()
        entries[0].digests = db.digests.take_hashes() or None
    rows = [row for entry in entries for row in _rows(key, entry)]
    if rows and rows[0].digests is not None:
        await db.run(_STORE_WITH_DIGESTS, rows=_as_json(rows), lists=_as_json(lists))
    elif rows:
        await db.run(_STORE, rows=_as_json(rows))
