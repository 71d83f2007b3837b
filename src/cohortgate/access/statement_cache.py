"""Builds a statement once for all callers who differ only in ids.

What is kept is SQL. Whose ids fill it, and which rows of a rule they match, is read anew each time.
"""

from collections.abc import Callable, Hashable
from dataclasses import is_dataclass, replace
from enum import Enum
from functools import wraps
from itertools import count
from typing import Any, ParamSpec
from uuid import UUID

from cohortgate.access.conditions import Match
from cohortgate.db.pagination import Listing
from cohortgate.db.session import Select, Statement
from cohortgate.db.statements import Filled, Slot

Arguments = ParamSpec("Arguments")

_MOST_TARGETS = 8
_MOST_SHAPES = 64


class _NoShape(Exception):
    """It holds a value that would make too many statements, such as a text or a time."""


def _is_constant(value: object) -> bool:
    """Such as a kind of object, which is compared by identity."""
    return is_dataclass(value) and "__eq__" not in vars(type(value))


def _shape(value: Any, ids: list[UUID]) -> Any:
    """All but the ids, which are added to `ids` in the order in which `_slotted` meets them."""
    kind = type(value)
    if kind is Match:
        if value.targets is None:
            return id(value.row)
        if len(value.targets) > _MOST_TARGETS:
            raise _NoShape
        ids += value.targets
        return id(value.row), len(value.targets)
    if value is None or kind is bool or isinstance(value, Enum) or _is_constant(value):
        return value
    if isinstance(value, UUID):
        ids.append(value)
        return UUID
    if kind is tuple:
        return tuple([_shape(each, ids) for each in value])
    if kind is frozenset and all(isinstance(each, str) for each in value):
        return value
    if is_dataclass(value):
        return kind, *[_shape(getattr(value, name), ids) for name in kind.__dataclass_fields__]
    raise _NoShape


def _slotted(value: Any, slot: Callable[[], Slot]) -> Any:
    if isinstance(value, Match):
        return Match(value.row, value.targets and frozenset([slot() for _ in value.targets]))
    if isinstance(value, UUID):
        return slot()
    if type(value) is tuple:
        return tuple([_slotted(each, slot) for each in value])
    if (
        is_dataclass(value)
        and not isinstance(value, type)
        and type(value).__eq__ is not object.__eq__
    ):
        return replace(
            value, **{x: _slotted(getattr(value, x), slot) for x in value.__dataclass_fields__}
        )
    return value


def _once(build: Any, fill: Callable[[Any, list[UUID]], Any]) -> Any:
    known: dict[Hashable, tuple[Any, Any]] = {}

    @wraps(build)
    def built(*arguments: Any) -> Any:
        ids: list[UUID] = []
        try:
            shape = _shape(arguments, ids)
        except _NoShape:
            return build(*arguments)
        if shape not in known:
            if len(known) >= _MOST_SHAPES:
                del known[next(iter(known))]
            # The arguments are kept too, since a shape names rows of rules by their addresses.
            slotted = _slotted(arguments, map(Slot.numbered, count()).__next__)
            known[shape] = build(*slotted), slotted
        return fill(known[shape][0], ids)

    return built


def cached_statement(build: Callable[Arguments, Select]) -> Callable[Arguments, Statement]:
    """For a function of nothing but its positional arguments, which puts ids only into SQL."""
    return _once(build, Filled)  # type: ignore[no-any-return]


def cached_listing(build: Callable[Arguments, Listing]) -> Callable[Arguments, Listing]:
    """The same for a listing. Its pages and counts are then built once too."""

    @wraps(build)
    def shared(*arguments: Any) -> Listing:
        return build(*arguments).shared()  # type: ignore[call-arg]

    return _once(shared, Listing.filled)  # type: ignore[no-any-return]
