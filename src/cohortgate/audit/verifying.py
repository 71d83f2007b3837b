"""Reads the trail in batches, and finds where it is no longer what was written."""

from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum, auto
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from cohortgate.audit.baseline import first_with_digests, repeated_baseline
from cohortgate.audit.comparing import Comparison, compare
from cohortgate.audit.hashes import AuditKey, Checkpoint, key_id_in
from cohortgate.audit.sealing import ENTRY_TIME, HAS_PLACE
from cohortgate.db.rows import AnyRow
from cohortgate.db.session import Select, Session
from cohortgate.db.tables import audit_entries, audit_seals, audit_unsealed

_BATCH = 500

_entry, _seal, _waiting = audit_entries.c, audit_seals.c, audit_unsealed.c
_seen = audit_seals.alias("seen").c
_SEEN_POSITION = sa.func.substring(_entry.seen_seal, sa.literal_column("'^[0-9]{1,18}'")).cast(
    sa.BigInteger
)
_ENTRY = (
    *(each for each in _entry if each is not _entry.occurred_at),
    ENTRY_TIME.label("occurred_at"),
    _SEEN_POSITION.label("seen_position"),
    sa.select(_seen.hash).where(_seen.position == _SEEN_POSITION).limit(1).label("seen_hash"),
)
_CHAIN = (
    sa.select(audit_seals, *_ENTRY)
    .outerjoin_from(audit_seals, audit_entries, _entry.id == _seal.entry_id)
    .where(HAS_PLACE)
)
_OUTSIDE = sa.select(
    *_ENTRY, sa.exists().where(_waiting.entry_id == _entry.id).label("is_waiting")
).where(~sa.exists().where(_seal.entry_id == _entry.id, HAS_PLACE))
_LOST = sa.select(_waiting.entry_id).where(~sa.exists().where(_entry.id == _waiting.entry_id))


class Damage(StrEnum):
    CHANGED = auto()
    REMOVED = auto()
    INSERTED = auto()
    REORDERED = auto()
    SEAL_CHANGED = auto()
    SEAL_REMOVED = auto()
    UNKNOWN_KEY = auto()
    CUT_OFF = auto()
    REWRITTEN = auto()
    RESEALED = auto()
    BASELINE_REPEATED = auto()


@dataclass(frozen=True, slots=True)
class Finding:
    damage: Damage
    position: int | None = None
    """In the chain, from 1. None for an entry that has no seal."""
    entry_id: UUID | None = None
    occurred_at: datetime | None = None


@dataclass(slots=True)
class Verdict:
    last: Checkpoint
    """The chain is sound up to here."""
    unsealed: int = 0
    findings: list[Finding] = field(default_factory=list)
    """The first in the chain, the first outside it and a repeated baseline, at most."""
    data: Comparison | None = None
    """None if the covered rows were not checked."""

    @property
    def is_intact(self) -> bool:
        return not (self.findings or (self.data and self.data.mismatch_count))


def _about(row: AnyRow, damage: Damage) -> Finding:
    return Finding(damage, row.position, row.entry_id, row.occurred_at if row.id else None)


def _resealing(row: AnyRow, after: int) -> Finding | None:
    """A sealer chains whatever waits, also old entries that somebody has put back in its queue."""
    position = row.seen_position or 0
    if position <= after or Checkpoint(position, row.seen_hash or b"").in_short() == row.seen_seal:
        return None
    return Finding(Damage.RESEALED, position)


async def _streamed(
    db: Session, statement: Select, key: sa.Column[Any], after: object = None
) -> AsyncGenerator[AnyRow, None]:
    # With ties, because whoever adds a row can drop the key's constraint first.
    first = statement.order_by(key).fetch(sa.literal_column(str(_BATCH)), with_ties=True)
    while rows := await db.rows(first if after is None else first.where(key > after)):
        for row in rows:
            yield row
        after = getattr(rows[-1], key.name)


class _Checker:
    def __init__(self, db: Session, keys: Sequence[AuditKey], after: int) -> None:
        self._after = after
        self._db = db
        self._keys = {key.id: key for key in keys}

    def _key_of(self, keyed_hash: bytes | None) -> AuditKey | None:
        return self._keys.get(key_id_in(keyed_hash or b""))

    def _is_signed(self, row: AnyRow) -> bool:
        key = self._key_of(row.signature)
        return key is not None and key.signature(row) == row.signature

    def _seals_after(
        self, last: Checkpoint, entry_id: UUID, signature: bytes | None
    ) -> list[bytes]:
        """What the entry's seal would be in that place, under each key."""
        position, keys = last.position + 1, self._keys.values()
        return [key.seal(last.hash, position, entry_id, signature or b"") for key in keys]

    def _follows(self, last: Checkpoint, row: AnyRow) -> bool:
        is_next = row.position == last.position + 1
        return is_next and row.hash in self._seals_after(last, row.entry_id, row.signature)

    async def _moved_on(self, last: Checkpoint, row: AnyRow) -> AnyRow | None:
        """The entry that belongs in the place of `row`, if it is further on in the chain."""
        async with aclosing(_streamed(self._db, _CHAIN, _seal.position, last.position)) as rest:
            async for later in rest:
                seals = self._seals_after(last, later.entry_id, later.signature)
                # It may have taken its seal along, or left it behind.
                if later.hash in seals or row.hash in seals:
                    return later
        return None

    async def _leads_on(self, position: int, seals: Sequence[bytes]) -> bool:
        """Whether the chain goes on from one of these seals."""
        following = await self._db.first(_CHAIN.where(_seal.position == position + 1))
        return following is not None and any(
            self._follows(Checkpoint(position, each), following) for each in seals
        )

    async def _diagnose(self, last: Checkpoint, row: AnyRow) -> Finding:
        """`row` is the first that does not follow. What is around it tells why."""
        position = last.position + 1
        is_in_place, gap = row.position == position, Finding(Damage.REMOVED, position)
        if row.position < position:
            return _about(row, Damage.INSERTED)
        if row.id is None:
            return _about(row, Damage.REMOVED) if is_in_place else gap
        if not self._is_signed(row):
            if self._key_of(row.hash) is None:
                return _about(row, Damage.UNKNOWN_KEY)
            signatures = (key.signature(row) for key in self._keys.values())
            was_sealed = is_in_place and (
                any(row.hash in self._seals_after(last, row.entry_id, x) for x in signatures)
                or await self._leads_on(position, [row.hash])
            )
            return _about(row, Damage.CHANGED if was_sealed else Damage.INSERTED)
        if moved := await self._moved_on(last, row):
            return replace(_about(moved, Damage.REORDERED), position=position)
        if not is_in_place:
            return gap
        if await self._leads_on(position, self._seals_after(last, row.entry_id, row.signature)):
            return _about(row, Damage.SEAL_CHANGED)
        return gap if self._key_of(row.hash) else _about(row, Damage.UNKNOWN_KEY)

    def _altered(self, row: AnyRow) -> Damage:
        """Of an entry that does not match its signature."""
        if row.id is None:
            return Damage.REMOVED
        return Damage.CHANGED if self._key_of(row.signature) else Damage.UNKNOWN_KEY

    async def walk(self, verdict: Verdict, checkpoints: Sequence[Checkpoint]) -> Finding | None:
        chain = _streamed(self._db, _CHAIN, _seal.position, verdict.last.position or None)
        async with aclosing(chain):
            async for row in chain:
                if not self._follows(verdict.last, row):
                    return await self._diagnose(verdict.last, row)
                if not self._is_signed(row):
                    return _about(row, self._altered(row))
                if any(x.position == row.position and x.hash != row.hash for x in checkpoints):
                    return Finding(Damage.REWRITTEN, row.position)
                if finding := _resealing(row, self._after):
                    return finding
                verdict.last = Checkpoint(row.position, row.hash)
        if any(each.position > verdict.last.position for each in checkpoints):
            return Finding(Damage.CUT_OFF, verdict.last.position + 1)
        return None

    async def look_outside(self, verdict: Verdict, since: datetime | None) -> Finding | None:
        """Among the entries with no seal, which should all be waiting for one."""
        outside = _OUTSIDE if since is None else _OUTSIDE.where(_entry.occurred_at > since)
        async with aclosing(_streamed(self._db, outside, _entry.id)) as rows:
            async for row in rows:
                if self._is_signed(row):
                    damage = None if row.is_waiting else Damage.SEAL_REMOVED
                else:
                    damage = self._altered(row) if row.is_waiting else Damage.INSERTED
                if damage is not None:
                    return Finding(damage, None, row.id, row.occurred_at)
                # Damage to the chain that has been found already would explain this too.
                if not verdict.findings and (finding := _resealing(row, self._after)):
                    return finding
                verdict.unsealed += 1
        if await self._db.exists(_entry.id.is_(None)):
            return Finding(Damage.INSERTED)
        lost = await self._db.value(_LOST.order_by(_waiting.entry_id).limit(1))
        return None if lost is None else Finding(Damage.REMOVED, None, lost)


async def _check_data(db: Session, verdict: Verdict, after: int) -> None:
    first = await first_with_digests(db)
    if first and (row := await repeated_baseline(db, first, after)):
        verdict.findings.append(_about(row, Damage.BASELINE_REPEATED))
    # Under a wrong key, no baseline has been taken, and every row would look as if it was added.
    if first or not verdict.findings:
        verdict.data = await compare(db, first.occurred_at if first else None)


async def verify(
    session: Session,
    keys: Sequence[AuditKey],
    checkpoints: Sequence[Checkpoint] = (),
    since: Checkpoint | None = None,
    *,
    trail_only: bool = False,
) -> Verdict:
    """Changes nothing. With `since`, what came before that checkpoint is taken as sound."""
    verdict = Verdict(since or Checkpoint())
    async with session.snapshot() as db:
        checker, start = _Checker(db, keys, verdict.last.position), None
        if position := verdict.last.position:
            start = await db.first(_CHAIN.where(_seal.position == position))
            if start is None or start.hash != verdict.last.hash:
                damage = Damage.REMOVED if start is None else Damage.REWRITTEN
                return Verdict(Checkpoint(), findings=[Finding(damage, position)])
        if finding := await checker.walk(verdict, checkpoints):
            verdict.findings.append(finding)
        if finding := await checker.look_outside(verdict, start.occurred_at if start else None):
            verdict.findings.append(finding)
        if not trail_only:
            await _check_data(db, verdict, position)
    return verdict
