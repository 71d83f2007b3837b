"""Collects the digests of the covered rows that a transaction writes, for its audit entry to sign.

A write adds the digest of each row that it leaves, and takes away that of each row that it
replaces. Summed over all transactions, in any order, that gives the digests of the stored rows.
The statement itself returns them: a trigger would also report what somebody else's trigger wrote.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypedDict, TypeVar, cast
from uuid import UUID, uuid4
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from cohortgate.db.covered_tables import COVERED_TABLES

Write = TypeVar("Write", bound=sa.Insert | sa.Update | sa.Delete)
HASH_LENGTH = 32

_ADDED, _REPLACED, _DELETED = _LABELS = ("digest_added_", "digest_replaced_", "digest_deleted_")
_ROWS_IN_MEMORY = 20_000
_REWRITTEN: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


class DigestList(TypedDict):
    """A row of `audit_digests`."""

    object: str
    salt: UUID
    digests: str


def signed(counts: Mapping[str, int]) -> list[str]:
    """Each after a + or a -, as often as it counts."""
    return [("+" if n > 0 else "-") + x for x, n in counts.items() for _ in range(abs(n))]


def count_into(counts: Counter[str], items: Iterable[str]) -> None:
    """The reverse of `signed`. It takes any text, since anything can have been stored."""
    for item in items:
        counts[item[1:]] += 1 if item.startswith("+") else -1


def list_hash(object: str, salt: UUID, digests: str) -> str:
    """All that outlasts a list. Without its salt, no guess at the list can be tested."""
    hashed = hashlib.sha256(f"{object} {salt} {digests}".encode()).hexdigest()
    return f"{object}:{hashed[:HASH_LENGTH]}"


def writes_covered_table(statement: Any) -> bool:
    return bool(statement.is_dml) and statement.table.name in COVERED_TABLES


@cache
def _described(table: str, row: str) -> str:
    covered = COVERED_TABLES[table]
    return f"concat({covered.object_of(row)}, ' ', {covered.digest_of(row)})"


def _returning_replaced(update: sa.Update, name: str) -> sa.Update:
    """RETURNING shows a row's old values only from PostgreSQL 18 on."""
    covered, label = COVERED_TABLES[name], _REPLACED + name
    key = list(covered.table.primary_key)
    if covered.is_locked:
        # A subquery sees the rows as they were when the statement began.
        same = " AND ".join(f'was."{x.name}" = {name}."{x.name}"' for x in key)
        old = f"(SELECT {_described(name, 'was')} FROM {name} was WHERE {same})"
        return update.returning(sa.literal_column(old).label(label))
    # One that locks waits for another writer, and then sees what that one has left.
    found = sa.select(
        sa.literal_column(_described(name, name)).label(label),
        *(column.label(f"was_{column.name}") for column in key),
    )
    if update.whereclause is not None:
        found = found.where(update.whereclause)
    was = found.with_for_update(key_share=True, of=covered.table).subquery("was")
    return update.where(*(x == was.c[f"was_{x.name}"] for x in key)).returning(was.c[label])


def with_digests(statement: Write) -> Write:
    """The same write, which also returns its rows' digests. `Session` does this by itself."""
    known: Any = _REWRITTEN.get(statement)
    if known is None:
        name = statement.table.description
        label = (_DELETED if statement.is_delete else _ADDED) + name
        known = statement.returning(sa.literal_column(_described(name, name)).label(label))
        if isinstance(known, sa.Update):
            known = _returning_replaced(known, name)
        _REWRITTEN[statement] = known
    return cast(Write, known)


def digests_of(write: sa.CTE) -> list[sa.Label[str]]:
    """For a CTE that writes one row `with_digests`: what the write around it has to return."""
    columns = (x for x in write.c if x.name.startswith(_LABELS))
    return [sa.select(column).scalar_subquery().label(column.name) for column in columns]


class Digests:
    """Of one transaction, until an audit entry takes them."""

    __slots__ = ("_rows", "by_object", "hashes", "to_purge")

    def __init__(self) -> None:
        self.by_object: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.hashes: dict[str, int] = {}
        """Of the lists that have been stored, or with -1 deleted."""
        self.to_purge: set[str] = set()
        """The objects whose lists must keep nothing of rows and values that are gone."""
        self._rows = 0

    def __bool__(self) -> bool:
        return bool(self.by_object or self.hashes or self.to_purge)

    @property
    def is_large(self) -> bool:
        return self._rows >= _ROWS_IN_MEMORY

    def add(self, object: str, digest: str, count: int = 1) -> None:
        counts = self.by_object[object]
        counts[digest] = counts.get(digest, 0) + count
        self._rows += 1

    def add_hash(self, hash: str, count: int = 1) -> None:
        self.hashes[hash] = self.hashes.get(hash, 0) + count

    def take_from(
        self, names: Sequence[str], records: Sequence[Any]
    ) -> tuple[tuple[str, ...], Sequence[Any]]:
        """Gives a write's result without the columns that `with_digests` has added."""
        own = []
        for at, name in enumerate(names):
            if not name.startswith(_LABELS):
                own.append(at)
                continue
            count, is_deleted = 1 if name.startswith(_ADDED) else -1, name.startswith(_DELETED)
            for record in records:
                object, _, digest = record[at].partition(" ")
                self.add(object, digest, count)
                if is_deleted:
                    self.to_purge.add(object)
        return tuple(names[at] for at in own), [[x[at] for at in own] for x in records if own]

    def take_lists(self) -> list[DigestList]:
        """The caller stores them."""
        lists = [
            DigestList(object=object, salt=uuid4(), digests=digests)
            for object, counts in self.by_object.items()
            if (digests := " ".join(signed(counts)))
        ]
        for each in lists:
            self.add_hash(list_hash(**each))
        self.by_object.clear()
        self._rows = 0
        return lists

    def take_hashes(self) -> list[str]:
        hashes, self.hashes = signed(self.hashes), {}
        return hashes
