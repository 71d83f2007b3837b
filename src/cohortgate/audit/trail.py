"""Collects one request's audit entries. They hold ids, never an answer, a name or a secret."""

from collections.abc import Iterable
from uuid import UUID

from cohortgate.audit.entries import Entry, Kind
from cohortgate.audit.hashes import AuditKey
from cohortgate.audit.repeats import Repeats


class Trail:
    """Entries that differ only in their objects merge, so a page of rows costs one entry."""

    __slots__ = ("_entries", "has_anonymous_refusal", "key", "repeats")

    def __init__(self, key: AuditKey, repeats: Repeats) -> None:
        self.key, self.repeats = key, repeats
        self.has_anonymous_refusal = False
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

    def add_reach(self, actor_id: UUID | None, action: str, codes: Iterable[str]) -> None:
        """For a read of too many people to name. Only an entry with no subjects is found by it."""
        entry = Entry("read", actor_id, action)
        if self._entries.get(plain := ("read", actor_id, action, None)) == entry:
            del self._entries[plain]
        self._entries.setdefault((*plain, "reach"), entry).object_ids.update(codes)

    def add_miss(self, actor_id: UUID | None, action: str, object_id: UUID) -> None:
        """For an object that is hidden or missing. Both cost the same, so time tells nothing."""
        self.add("refusal", actor_id, action, objects=[object_id], reason="NOT_FOUND")

    def attribute_writes(self, user_id: UUID) -> None:
        """For an anonymous caller who has just authenticated, or has registered."""
        for x in self.take("write"):
            actor_id = x.actor_id or user_id
            self.add(x.kind, actor_id, x.action, objects=x.object_ids, subjects=x.subject_ids)

    def take(self, *kinds: Kind) -> list[Entry]:
        keys = [key for key, entry in self._entries.items() if entry.kind in kinds]
        return [self._entries.pop(key) for key in keys]
