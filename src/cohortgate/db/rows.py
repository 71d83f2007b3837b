"""Rows are named tuples, whose columns are quicker to read than those of SQLAlchemy's rows."""

from collections import namedtuple
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any


class Row(tuple[Any, ...]):
    """A row of no declared type. Its columns can be read by position and by name."""

    __slots__ = ()
    _fields: tuple[str, ...]

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


@lru_cache(maxsize=1_000)
def _row_class(names: tuple[str, ...]) -> Any:
    return type("Row", (namedtuple("Columns", names, rename=True), Row), {"__slots__": ()})


def as_rows(kind: Any, names: tuple[str, ...], records: Sequence[Any]) -> list[Any]:
    """`kind` is `Row`, or a `NamedTuple` whose fields each name a column."""
    if kind is Row:
        kind = _row_class(names)
    elif records and kind._fields != names:
        places = [names.index(field) for field in kind._fields]
        records = [[record[at] for at in places] for record in records]
    new = tuple.__new__
    return [new(kind, record) for record in records]
