"""Puts on record the rows that no write of ours has left digests for, as they are now."""

from collections.abc import Collection, Iterable
from uuid import uuid4

import sqlalchemy as sa

from cohortgate.audit.comparing import Difference, batches, differences
from cohortgate.audit.entries import IDS_IN_A_ROW, Entry, store
from cohortgate.audit.hashes import AuditKey
from cohortgate.audit.sealing import ENTRY_TIME
from cohortgate.db.covered_tables import COVERED_TABLES, stored_digests
from cohortgate.db.locks import lock_name
from cohortgate.db.rows import AnyRow
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_digests, audit_entries, audit_seals

_BASELINE = "audit.baseline"

_entry, _seal = audit_entries.c, audit_seals.c
_HAS_DIGESTS = _entry.digests.is_not(None)
_HAS_ROWS = sa.or_(*(sa.select(x.object_id).exists() for x in COVERED_TABLES.values()))
_FIRST = (
    sa.select(_seal.position, _entry.id, _entry.id.label("entry_id"), _entry.action)
    .add_columns(_entry.object_ids, ENTRY_TIME.label("occurred_at"))
    .outerjoin_from(audit_entries, audit_seals, _entry.id == _seal.entry_id)
    .where(_HAS_DIGESTS)
    .order_by(_seal.position.nulls_last(), _entry.id)
    .limit(1)
)


async def lacks_baseline(db: Session) -> bool:
    """The signed entries decide. The first test only spares each start a look at all of them."""
    if await db.exists(audit_digests.c.object.is_not(None)) or not await db.exists(_HAS_ROWS):
        return False
    return not await db.exists(_HAS_DIGESTS)


async def take_baseline(db: Session, key: AuditKey) -> None:
    """Once in a registry's life. Call it in a transaction, before any covered row is written."""
    await lock_name(db, _BASELINE)
    if not await lacks_baseline(db):
        return
    baseline_id = uuid4()

    async def store_part() -> None:
        await store(db, key, [Entry("write", None, _BASELINE, object_ids={baseline_id})])

    async for batch in batches(db, "stored", stored_digests()):
        for object, digest in batch:
            # Each part is one entry, so that each names the baseline.
            if db.digests.is_large or len(db.digests.by_object) == IDS_IN_A_ROW:
                await store_part()
            db.digests.add(object, digest)
    await store_part()


async def first_with_digests(db: Session) -> AnyRow | None:
    """The entry from which on rows are covered."""
    return await db.first(_FIRST)


async def repeated_baseline(db: Session, first: AnyRow, after: int) -> AnyRow | None:
    """Somebody can hide the digests while a server starts, and then put them back."""
    later = _FIRST.where(_entry.action == _BASELINE, sa.func.coalesce(_seal.position > after, True))
    if first.action == _BASELINE:
        later = later.where(_entry.object_ids != first.object_ids)
    return await db.first(later)


async def damaged(session: Session, ids: Collection[str] | None) -> list[Difference]:
    """The objects that do not match the trail: those with these ids, or with None all."""
    async with session.snapshot() as db:
        return [
            each
            async for each in differences(db)
            if (ids is None or each.object.partition(":")[2] in ids) and any(each.mismatches())
        ]


def accept(db: Session, found: Iterable[Difference]) -> None:
    """Makes up for each difference. Whatever has been written or changed since is not affected."""
    for each in found:
        for hash, count in each.hashes.items():
            db.digests.add_hash(hash, -count)
        for digest, count in each.digests.items():
            db.digests.add(each.object, digest, -count)
        db.digests.to_purge.add(each.object)
