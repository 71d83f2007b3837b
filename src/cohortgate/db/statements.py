"""Turns SQLAlchemy's statements into text and arguments for asyncpg, and its records into rows.

SQLAlchemy builds and compiles, and its execution layer is left out: it costs three times what a
short statement does.
"""

from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import UUID, uuid4
from weakref import WeakKeyDictionary

import orjson
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import create_async_engine
from sqlalchemy.util import LRUCache

_DIALECT = create_async_engine(
    "postgresql+asyncpg://", json_serializer=lambda value: orjson.dumps(value).decode()
).dialect
_COMPILED: LRUCache[object, Any] = LRUCache(500)

_Processor = Callable[[Any], Any] | None


class Row(tuple[Any, ...]):
    """Its columns can be read by position and by name."""

    __slots__ = ()
    _fields: tuple[str, ...]

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class Slot(UUID):
    """Stands for an id in a statement that is built once. Unfilled, it is nobody's."""

    __slots__ = ("index",)
    index: int

    @classmethod
    def numbered(cls, index: int) -> "Slot":
        slot = cls(int=uuid4().int)
        object.__setattr__(slot, "index", index)
        return slot


class Filled(NamedTuple):
    """A statement with slots, and the ids for them."""

    statement: sa.Executable
    ids: Sequence[UUID]


class _Named(NamedTuple):
    name: str


@lru_cache(maxsize=1_000)
def _row_class(names: tuple[str, ...]) -> Any:
    return type("Row", (namedtuple("Columns", names, rename=True), Row), {"__slots__": ()})


def _has_slot(value: object) -> bool:
    return type(value) is Slot or (type(value) is list and Slot in map(type, value))


def _filled(value: Any, ids: Sequence[UUID]) -> Any:
    if type(value) is list:
        return [ids[each.index] if type(each) is Slot else each for each in value]
    return ids[value.index]


class Prepared:
    """One statement's text, with all arguments that are known before it runs."""

    __slots__ = ("_fixed", "_named", "_row", "_slots", "_tuples", "text")

    def __init__(self, statement: Any, names: tuple[str, ...]) -> None:
        key = statement._generate_cache_key()
        if key is not None and key.params:
            raise TypeError("Pass parameters to the session, and not to `params()`.")
        if key is None or (compiled := _COMPILED.get((key.key, names))) is None:
            compiled = statement.compile(dialect=_DIALECT, cache_key=key, column_keys=list(names))
            if key is not None:
                _COMPILED[key.key, names] = compiled
        given = {name: _Named(name) for name in names}
        values = compiled.construct_params(given, key and key.bindparams, escape_names=False)
        self.text: str = compiled.string
        order, processors = compiled.positiontup, compiled._bind_processors
        if compiled.post_compile_params or compiled.literal_execute_params:
            expanded = compiled._process_parameters_for_postcompile(values)
            self.text, order = expanded.statement, expanded.positiontup
            processors = processors | expanded.processors
        self._fixed: list[Any] = []
        self._named: list[tuple[int, str, _Processor]] = []
        self._slots: list[tuple[int, Any]] = []
        for at, name in enumerate(order):
            value, process = values[name], processors.get(name)
            if type(value) is _Named:
                self._named.append((at, value.name, process))
            elif _has_slot(value):
                self._slots.append((at, value))
            elif process is not None:
                value = process(value)
            self._fixed.append(value)
        # asyncpg decodes every other type of ours as SQLAlchemy would.
        kinds = (column.type for column in compiled._result_columns)
        self._tuples = [at for at, kind in enumerate(kinds) if getattr(kind, "as_tuple", False)]
        self._row: Any = None

    def arguments(self, parameters: Mapping[str, Any], ids: Sequence[UUID]) -> list[Any]:
        arguments = self._fixed.copy()
        for at, name, process in self._named:
            arguments[at] = parameters[name] if process is None else process(parameters[name])
        for at, value in self._slots:
            arguments[at] = _filled(value, ids)
        return arguments

    def rows(self, records: list[Any]) -> list[Row]:
        if not records:
            return records
        if self._row is None:
            self._row = _row_class(tuple(records[0].keys()))
        if self._tuples:
            records = list(map(list, records))
            for at in self._tuples:
                for record in records:
                    record[at] = None if record[at] is None else tuple(record[at])
        kind, new = self._row, tuple.__new__
        return [new(kind, record) for record in records]


_PREPARED: WeakKeyDictionary[Any, dict[tuple[str, ...], Prepared]] = WeakKeyDictionary()


def prepared(statement: sa.Executable, names: tuple[str, ...]) -> Prepared:
    """Kept as long as the statement lives, so one that is built once is prepared once."""
    if (known := _PREPARED.get(statement)) is None:
        known = _PREPARED[statement] = {}
    if (found := known.get(names)) is None:
        found = known[names] = Prepared(statement, names)
    return found
