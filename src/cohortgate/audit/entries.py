"""Signs entries and stores them. No writer waits for another: `sealing` chains them later."""

import secrets
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal
from uuid import UUID

import orjson
import sqlalchemy as sa

from cohortgate.audit.hashes import AuditKey
from cohortgate.core import logs
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_entries, audit_unsealed

Kind = Literal["write", "read", "refusal"]

# A summary reads everybody. It takes several rows, so that none is too large to list.
_IDS_IN_A_ROW = 1_000


@dataclass(slots=True)
class Entry:
    kind: Kind
    actor_id: UUID | None
    action: str
    reason: str | None = None
    object_ids: set[UUID | str] = field(default_factory=set)
    subject_ids: set[UUID] = field(default_factory=set)
    """The people whom the objects are about."""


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
    signature: str = ""


_given = sa.func.json_populate_recordset(
    sa.literal_column("NULL::audit_entries"), sa.bindparam("rows", type_=sa.Text).cast(sa.JSON)
).table_valued(*audit_entries.c.keys())
_stored = (
    audit_entries.insert()
    .from_select(list(audit_entries.c), sa.select(_given))
    .returning(audit_entries.c.id)
    .cte()
)
_STORE = audit_unsealed.insert().from_select(["entry_id"], sa.select(_stored.c.id))


def _new_id(nanoseconds: int) -> UUID:
    """Version 7, which sorts by time: the index grows at its end, and the chain follows it."""
    milliseconds, rest = divmod(nanoseconds, 1_000_000)
    when = milliseconds << 16 | 0x7000 | rest * 4096 // 1_000_000
    return UUID(int=when << 64 | 1 << 63 | secrets.randbits(62))


def _rows(key: AuditKey, entry: Entry) -> Iterator[_Row]:
    objects, subjects = sorted(map(str, entry.object_ids)), sorted(map(str, entry.subject_ids))
    for start in range(0, max(len(objects), len(subjects), 1), _IDS_IN_A_ROW):
        part, now = slice(start, start + _IDS_IN_A_ROW), time.time_ns()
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
        )
        row.signature = "\\x" + key.signature(row).hex()
        yield row


async def store(db: Session, key: AuditKey, entries: Iterable[Entry]) -> None:
    if rows := [row for entry in entries for row in _rows(key, entry)]:
        await db.run(_STORE, rows=orjson.dumps(rows, default=str).decode())
