"""Keeps rows of surveys, questions and institutions for as long as the database says they hold.

A trigger gives `definitions` a new random version in every transaction that changes one of those
tables. Each request reads the version together with its caller.
"""

from collections.abc import Hashable
from typing import Any
from uuid import UUID

# Of rows. The largest survey has about as many.
_MOST = 60_000


class Definitions:
    def __init__(self) -> None:
        self._version: UUID | None = None
        self._shelves: dict[Hashable, dict[Any, Any]] = {}
        self._size = 0

    def shelf(self, version: UUID, name: Hashable) -> dict[Any, Any]:
        """What was put here was read after this version was."""
        if version != self._version or self._size > _MOST:
            self._version, self._shelves, self._size = version, {}, 0
        return self._shelves.setdefault(name, {})

    def count(self, rows: int) -> None:
        self._size += rows
