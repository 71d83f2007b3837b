"""Folds anonymous callers' repeated refusals, so that they cannot fill the trail.

The first is stored at once. Its repeats are counted in the worker's memory, and become one entry.
"""

import time
from collections import OrderedDict, deque
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from cohortgate.audit.entries import Entry, store
from cohortgate.audit.hashes import AuditKey
from cohortgate.core import logs
from cohortgate.db.session import Session

MAX_FOLDS = 10_000
MAX_OBJECTS = 100


class Sameness(NamedTuple):
    """Objects are no part of it, since a caller can make up ids without end."""

    network: str
    action: str
    reason: str | None
    subject_ids: frozenset[UUID]


@dataclass(slots=True)
class _Fold:
    same: Sameness
    request_id: str | None
    """Of the first, which links the two entries."""
    began: float = field(default_factory=time.monotonic)
    count: int = 0
    object_ids: set[UUID | str] = field(default_factory=set)

    def entry(self) -> Entry:
        objects = {f"repeats:{self.count}", *self.object_ids}
        _, action, reason, subjects = self.same
        return Entry("refusal", None, action, reason, objects, set(subjects))


def as_one(refusals: list[Entry]) -> Entry:
    """The most telling one, with the ids of all. A harmless field must not hide a guess."""
    chosen = max(refusals, key=lambda x: (bool(x.subject_ids), x.reason != "UNAUTHENTICATED"))
    for each in refusals:
        chosen.object_ids |= each.object_ids
        chosen.subject_ids |= each.subject_ids
    return chosen


class Repeats:
    def __init__(self) -> None:
        self._open: OrderedDict[Sameness, _Fold] = OrderedDict()
        self._ended: deque[_Fold] = deque()

    def fold(self, network: str, refusal: Entry) -> Sameness | None:
        """None for a repeat, which is counted. Otherwise store the refusal, or `forget` this."""
        same = Sameness(network, refusal.action, refusal.reason, frozenset(refusal.subject_ids))
        if same not in self._open and len(self._open) >= MAX_FOLDS:
            same = same._replace(network="")
        if (fold := self._open.get(same)) is None:
            self._open[same] = _Fold(same, logs.request_id.get())
            return same
        fold.count += 1
        fold.object_ids.update(islice(refusal.object_ids, MAX_OBJECTS - len(fold.object_ids)))
        return None

    def forget(self, same: Sameness) -> None:
        self._open.pop(same, None)

    async def store_older_than(self, seconds: float, db: Session, key: AuditKey) -> None:
        """What cannot be stored now is kept for the next call."""
        before = time.monotonic() - seconds
        while self._open and next(iter(self._open.values())).began <= before:
            if (fold := self._open.popitem(last=False)[1]).count:
                self._ended.append(fold)
        while self._ended:
            previous = logs.request_id.set(self._ended[0].request_id)
            try:
                await store(db, key, [self._ended[0].entry()])
            finally:
                logs.request_id.reset(previous)
            self._ended.popleft()
