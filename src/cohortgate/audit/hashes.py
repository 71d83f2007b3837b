"""The keyed hashes of entries and of the chain. They are a stored format, and never change."""

import hmac
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self
from uuid import UUID

import orjson

from cohortgate.core.keys import Keys

_KEY_ID_BYTES = 4
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """A seal. Its hash depends on every entry up to its position."""

    position: int = 0
    hash: bytes = b""

    def __str__(self) -> str:
        return f"{self.position}:{self.hash.hex()}"

    def in_short(self) -> str | None:
        """With the last half of its HMAC."""
        return f"{self.position}:{self.hash[-16:].hex()}" if self.position else None

    @classmethod
    def parse(cls, text: str) -> Self:
        if not re.fullmatch(r"0:|[1-9][0-9]{0,17}:[0-9a-f]{72}", text := text.strip().lower()):
            raise ValueError("Give the whole line that `cohortgate audit checkpoint` printed.")
        position, _, digits = text.partition(":")
        return cls(int(position), bytes.fromhex(digits))


def key_id_in(keyed_hash: bytes) -> bytes:
    return keyed_hash[:_KEY_ID_BYTES]


class AuditKey:
    """Each hash starts with its key's id, which tells a changed key from a changed entry."""

    def __init__(self, keys: Keys) -> None:
        self._key = keys.audit
        self.id = key_id_in(hmac.digest(self._key, b"id", "sha256"))
        self.seen = Checkpoint()
        """The newest seal that this process has seen. Each entry that it signs names it."""

    def _hash(self, content: bytes) -> bytes:
        return self.id + hmac.digest(self._key, content, "sha256")

    def signature(self, entry: Any) -> bytes:
        """Of anything that has the columns of `audit_entries` as attributes."""
        microseconds = (entry.occurred_at.replace(tzinfo=UTC) - _EPOCH) // _MICROSECOND
        columns: tuple[object, ...] = (
            *(entry.id, microseconds, entry.kind, entry.actor_id, entry.action),
            *(entry.object_ids, entry.subject_ids, entry.reason, entry.request_id),
            entry.seen_seal,
        )
        if (digests := getattr(entry, "digests", None)) is not None:
            columns += (digests,)
        return self._hash(b"entry" + orjson.dumps(columns, default=str))

    def seal(self, previous: bytes, position: int, entry_id: UUID, signature: bytes) -> bytes:
        parts = (previous.hex(), position, str(entry_id), signature.hex())
        return self._hash(b"seal" + orjson.dumps(parts))
