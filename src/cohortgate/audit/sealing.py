"""Gives each committed entry its place in the chain. Only sealers wait for one another."""

from datetime import datetime

import sqlalchemy as sa

from cohortgate.audit.entries import Entry, store
from cohortgate.audit.hashes import AuditKey, Checkpoint, key_id_in
from cohortgate.db.batches import among
from cohortgate.db.locks import lock_name
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_entries, audit_seals, audit_unsealed

_BATCH = 1_000
_LOCK = "audit seals"

_entry, _seal, _waiting = audit_entries.c, audit_seals.c, audit_unsealed.c
_ANY_WAITING = sa.select(_waiting.entry_id).order_by(_waiting.entry_id).limit(1)
HAS_PLACE = _seal.position.is_not(None)
"""Whoever adds a row by hand can drop the constraint first."""
ENTRY_TIME = sa.func.least(
    sa.func.greatest(_entry.occurred_at, sa.literal_column("'0001-01-02Z'")),
    sa.literal_column("'9999-12-30Z'"),
)
"""A time that Python cannot hold would end a run. As another time, it fails its signature."""
_LAST = (
    sa.select(_seal.position, _seal.hash).where(HAS_PLACE).order_by(_seal.position.desc()).limit(1)
)
_NEXT = (
    sa.select(
        _waiting.entry_id,
        # An entry that is gone gets a seal too, so that the chain keeps the evidence.
        sa.select(_entry.signature)
        .where(_entry.id == _waiting.entry_id)
        .limit(1)
        .scalar_subquery(),
        sa.select(_seal.position)
        .where(_seal.entry_id == _waiting.entry_id)
        .limit(1)
        .scalar_subquery(),
    )
    .order_by(_waiting.entry_id)
    .limit(_BATCH)
)
_DONE = audit_unsealed.delete().where(among(_waiting.entry_id))
_OLDEST = sa.select(_entry.occurred_at).where(_entry.id == _ANY_WAITING.scalar_subquery())


async def last_seal(db: Session) -> Checkpoint:
    return Checkpoint(*(await db.first(_LAST) or ()))


async def is_sealed_with(db: Session, key: AuditKey) -> bool | None:
    """Whether this is the registry's present key. None while nothing has been sealed."""
    last = await last_seal(db)
    return key_id_in(last.hash) == key.id if last.position else None


async def oldest_unsealed(db: Session) -> datetime | None:
    """When the entry that has waited longest was made."""
    occurred_at: datetime | None = await db.value(_OLDEST)
    return occurred_at


async def _seal_batch(db: Session, key: AuditKey) -> int:
    # A sealer that freezes must not keep the others out.
    await db.run(sa.text("SET LOCAL idle_in_transaction_session_timeout = '10s'"))
    await lock_name(db, _LOCK)
    last, waiting, seals = await last_seal(db), await db.rows(_NEXT), []
    for entry_id, signature, sealed_at in waiting:
        if sealed_at is None:
            position = last.position + 1
            last = Checkpoint(position, key.seal(last.hash, position, entry_id, signature or b""))
            seals.append(
                {"position": position, "entry_id": entry_id, "hash": "\\x" + last.hash.hex()}
            )
    await db.insert_many(audit_seals, seals)
    await db.run(_DONE, keys=[each.entry_id for each in waiting])
    return len(waiting)


async def begin_chain(db: Session, key: AuditKey) -> None:
    """Ties a new registry to the key of its first server, so that no other can differ."""
    async with db.transaction():
        await lock_name(db, _LOCK)
        if not (await last_seal(db)).position:
            # With digests, though there are none: after this entry no baseline is taken.
            await store(db, key, [Entry("write", None, "secret_key.adopt", digests=[])])
            await _seal_batch(db, key)


async def seal(db: Session, key: AuditKey) -> None:
    """Seals what has been committed so far, and notes where the chain then ends."""
    is_more = await db.value(_ANY_WAITING) is not None
    while is_more:
        async with db.transaction():
            is_more = await _seal_batch(db, key) == _BATCH
    key.seen = await last_seal(db)
