"""Finds the item or choice that an input names."""

from collections.abc import Hashable, Sequence
from typing import Generic, TypeVar

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.batches import one_by
from cohortgate.db.rows import ChoiceRow, SurveyItemRow

Named = TypeVar("Named", bound=ChoiceRow | SurveyItemRow)


class Lookup(Generic[Named]):
    """`members` maps each of the input's ways to name a row onto that row's column."""

    def __init__(self, rows: Sequence[Named], what: str, **members: str) -> None:
        self._rows, self._members = rows, members
        self._indexes: dict[str, dict[object, Named]] = {}
        self._what = what
        self._taken: set[object] = set()

    def take(self, problems: Problems, source: object, turn: Hashable = None) -> Named | None:
        """The row that `source` names in exactly one way, unless it was taken in this turn."""
        used = [member for member in self._members if getattr(source, member) is not None]
        if len(used) != 1:
            problems.add(UserErrorCode.INVALID, f"Name the {self._what} in exactly one way.")
            return None
        if used[0] not in self._indexes:
            self._indexes[used[0]] = one_by(self._members[used[0]], self._rows)
        row = self._indexes[used[0]].get(getattr(source, used[0]))
        if row is None:
            problems.at(*used).not_found(self._what)
            return None
        if (row.id, turn) in self._taken:
            problems.at(*used).add(UserErrorCode.DUPLICATE, "This is in the list twice.")
            return None
        self._taken.add((row.id, turn))
        return row
