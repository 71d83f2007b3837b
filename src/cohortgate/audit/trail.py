"""Collects one request's audit entries. They hold ids, never an answer, a name or a secret."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal
from uuid import UUID

from cohortgate import logs
from cohortgate.db.session import Session
from cohortgate.db.tables import audit_entries

Kind = Literal["write", "read", "refusal"]


@dataclass(slots=True)
class Entry:
    kind: Kind
    actor_id: UUID | None
    action: str
    reason: str | None = None
    object_ids: set[UUID | str] = field(default_factory=set)
    subject_ids: set[UUID] = field(default_factory=set)
    """The people whom the objects are about."""


class Trail:
    """Entries that differ only in their objects merge, so a page of rows costs one entry."""

    __slots__ = ("_entries",)

    def __init__(self) -> None:
        self._entries: dict[tuple[object, ...], Entry] = {}

    def add(
        self,
        kind: Kind,
        actor_id: UUID | None,
        action: str,
        *,
        objects: Iterable[UUID | str] = (),
        subjects: Iterable[UUID] = (),
        reason: str | None = None,
    ) -> None:
        entry = self._entries.setdefault(
            (kind, actor_id, action, reason), Entry(kind, actor_id, action, reason)
        )
        entry.object_ids.update(objects)
        entry.subject_ids.update(subjects)

    def add_miss(self, actor_id: UUID | None, action: str, object_id: UUID) -> None:
        """For an object that is hidden or missing. Both cost the same, so time tells nothing."""
        self.add("refusal", actor_id, action, objects=[object_id], reason="NOT_FOUND")

    def take(self, *kinds: Kind) -> list[Entry]:
        keys = [key for key, entry in self._entries.items() if entry.kind in kinds]
        return [self._entries.pop(key) for key in keys]

    async def flush(self, db: Session) -> None:
        """Commits the reads and refusals. Send no reply before this has succeeded."""
        await store(db.apart(), self.take("read", "refusal"))


async def store(db: Session, entries: list[Entry]) -> None:
    rows = [
        {
            "kind": entry.kind,
            "actor_id": entry.actor_id,
            "action": entry.action,
            "object_ids": sorted(map(str, entry.object_ids)),
            "subject_ids": list(entry.subject_ids),
            "reason": entry.reason,
            "request_id": logs.request_id.get(),
        }
        for entry in entries
    ]
    await db.insert_many(audit_entries, rows)
