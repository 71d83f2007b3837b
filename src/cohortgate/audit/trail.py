"""Collects one request's audit entries. They hold ids, never an answer, a name or a secret."""

from collections.abc import Iterable
from uuid import UUID

from cohortgate.audit.entries import Entry, Kind, store
from cohortgate.audit.hashes import AuditKey
from cohortgate.db.session import Session


class Trail:
    """Entries that differ only in their objects merge, so a page of rows costs one entry."""

    __slots__ = ("_entries", "key")

    def __init__(self, key: AuditKey) -> None:
        self.key = key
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

    def attribute_writes(self, user_id: UUID) -> None:
        """For a stranger who has just proved who they are, or has made themselves an account."""
        for x in self.take("write"):
            actor_id = x.actor_id or user_id
            self.add(x.kind, actor_id, x.action, objects=x.object_ids, subjects=x.subject_ids)

    def take(self, *kinds: Kind) -> list[Entry]:
        keys = [key for key, entry in self._entries.items() if entry.kind in kinds]
        return [self._entries.pop(key) for key in keys]

    async def flush(self, db: Session) -> None:
        """Commits the reads and refusals. Send no reply before this has succeeded."""
        await store(db.autocommit(), self.key, self.take("read", "refusal"))
