"""Keeps rows of surveys, questions and institutions for as long as the database says they hold.

A trigger puts a new random value in `definitions_version` in every transaction that changes one
of those tables. Each request reads the version together with its caller.
"""

from collections.abc import Hashable, Mapping
from typing import Any
from uuid import UUID

# A full store keeps what it has, until so many times its size has been turned away.
_PATIENCE = 20


class DefinitionCache:
    def __init__(self, most_rows: int = 0) -> None:
        self._most_rows = most_rows
        self._version: UUID | None = None
        self._shelves: dict[Hashable, dict[UUID, Any]] = {}
        self._kept = self._turned_away = 0

    def shelf(self, version: UUID, name: Hashable) -> Mapping[UUID, Any]:
        if version != self._version or self._turned_away > self._most_rows * _PATIENCE:
            self._version, self._shelves = version, {}
            self._kept = self._turned_away = 0
        return self._shelves.setdefault(name, {})

    def keep(self, version: UUID, name: Hashable, found: Mapping[UUID, Any], rows: int) -> None:
        """For what was read after this version was."""
        if self._kept + rows > self._most_rows:
            self._turned_away += rows
        elif version == self._version:
            self._shelves.setdefault(name, {}).update(found)
            self._kept += rows
