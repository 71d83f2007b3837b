"""Holds the covered rows against their digests, and those against the trail, object by object."""

from collections import Counter
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum, auto

import sqlalchemy as sa

from cohortgate.audit.sealing import ENTRY_TIME
from cohortgate.db.covered_tables import stored_digests
from cohortgate.db.digests import HASH_LENGTH, count_into, list_hash
from cohortgate.db.rows import AnyRow
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_entries

ACCEPT = "audit.accept"
MOST_NAMED = 100
_BATCH = 2_000

_ROW, _LIST, _HASH = range(3)
_BY_OBJECT = f"""
SELECT coalesce(object, '') COLLATE "C", coalesce(digest, ''), source, salt FROM (
    SELECT *, {_ROW} AS source, NULL::uuid AS salt FROM ({stored_digests()}) stored
    UNION ALL SELECT object, digests, {_LIST}, salt FROM audit_digests
    UNION ALL SELECT left(substr(hash, 2), -{HASH_LENGTH + 1}), hash, {_HASH}, NULL
    FROM audit_entries, unnest(digests) AS hash
) everything ORDER BY 1"""
_ACCEPTED = sa.select(sa.func.max(ENTRY_TIME)).where(audit_entries.c.action == ACCEPT)


class RowDamage(StrEnum):
    ROW_CHANGED = auto()
    ROW_REMOVED = auto()
    ROW_INSERTED = auto()
    DIGESTS_CHANGED = auto()


@dataclass(frozen=True, slots=True)
class Mismatch:
    damage: RowDamage
    object: str
    """Its kind and its id, such as `response:…`."""
    table: str | None = None
    key: str | None = None


@dataclass(slots=True)
class Difference:
    """Of one object. Each count is what is on record, less what is stored."""

    object: str
    hashes: Counter[str] = field(default_factory=Counter)
    digests: Counter[str] = field(default_factory=Counter)
    rows: int = 0

    def mismatches(self) -> Iterator[Mismatch]:
        if any(self.hashes.values()):
            yield Mismatch(RowDamage.DIGESTS_CHANGED, self.object)
            return
        damages: dict[str, RowDamage] = {}
        for digest, count in self.digests.items():
            if count:
                row = digest.rpartition(":")[0]
                damage = RowDamage.ROW_REMOVED if count > 0 else RowDamage.ROW_INSERTED
                damages[row] = (
                    damage if damages.get(row, damage) is damage else RowDamage.ROW_CHANGED
                )
        for row, damage in sorted(damages.items()):
            table, _, key = row.partition(":")
            yield Mismatch(damage, self.object, table, key)


@dataclass(slots=True)
class Comparison:
    covered_since: datetime | None
    last_accepted_at: datetime | None
    rows: int = 0
    mismatch_count: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    """The first `MOST_NAMED`."""


async def batches(db: Session, name: str, query: str) -> AsyncIterator[list[AnyRow]]:
    """Through a cursor, so the query sees one moment and the server does the sorting."""
    await db.run(sa.text(f"DECLARE {name} NO SCROLL CURSOR FOR {query}"))
    while rows := list(await db.rows(sa.text(f"FETCH {_BATCH} FROM {name}"))):
        yield rows
    await db.run(sa.text(f"CLOSE {name}"))


async def differences(db: Session) -> AsyncIterator[Difference]:
    """One for each object. The entries are taken as they stand."""
    found = None
    async for batch in batches(db, "by_object", _BY_OBJECT):
        for object, text, source, salt in batch:
            if found is None or object != found.object:
                if found is not None:
                    yield found
                found = Difference(object)
            if source == _ROW:
                found.digests[text] -= 1
                found.rows += 1
            elif source == _LIST:
                found.hashes[list_hash(object, salt, text)] -= 1
                count_into(found.digests, text.split())
            else:
                count_into(found.hashes, [text])
    if found is not None:
        yield found


async def compare(db: Session, covered_since: datetime | None) -> Comparison:
    comparison = Comparison(covered_since, await db.value(_ACCEPTED))
    async for difference in differences(db):
        comparison.rows += difference.rows
        for mismatch in difference.mismatches():
            comparison.mismatch_count += 1
            if len(comparison.mismatches) < MOST_NAMED:
                comparison.mismatches.append(mismatch)
    return comparison
