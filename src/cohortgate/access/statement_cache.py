"""Builds a statement once for all callers who differ only in ids.

The cache holds SQL, with a named parameter for each id. Whose ids those are, and which rows of a
rule they match, is read anew each time. The statements run as hot reads (`db/hot_reads.py`).
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import is_dataclass, replace
from enum import Enum
from functools import wraps
from itertools import count
from typing import Any, ParamSpec
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.conditions import Match
from cohortgate.db.hot_reads import HotRead
from cohortgate.db.pagination import Listing
from cohortgate.db.session import Bound, Select, Statement

Arguments = ParamSpec("Arguments")

_MOST_TARGETS = 8
_MOST_SHAPES = 64


class _NoShape(Exception):
    """It holds a value that would make too many statements, such as a text or a time."""


def _is_constant(value: object) -> bool:
    """Such as a kind of object, which is compared by identity."""
    return is_dataclass(value) and "__eq__" not in vars(type(value))


def _shape(value: Any, ids: list[UUID]) -> Any:
    """All but the ids, which are added to `ids` in the order in which `_general` meets them."""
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


def _general(value: Any, names: Iterator[str]) -> Any:
    """The value with a `bindparam` in the place of each id."""
    if isinstance(value, Match):
        targets = value.targets and frozenset([_general(each, names) for each in value.targets])
        return Match(value.row, targets)
    if isinstance(value, UUID):
        return sa.bindparam(next(names), type_=sa.Uuid)
    if type(value) is tuple:
        return tuple([_general(each, names) for each in value])
    if (
        is_dataclass(value)
        and not isinstance(value, type)
        and type(value).__eq__ is not object.__eq__
    ):
        return replace(
            value, **{x: _general(getattr(value, x), names) for x in value.__dataclass_fields__}
        )
    return value


def _names() -> Iterator[str]:
    return map("shape_id_{}".format, count())


def _once(build: Any, share: Callable[[Any], Any], bind: Callable[[Any, Any], Any]) -> Any:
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
            # The arguments are cached too, since a shape names rows of rules by `id()`.
            general = _general(arguments, _names())
            known[shape] = share(build(*general)), general
        return bind(known[shape][0], dict(zip(_names(), ids, strict=False)))

    return built


def cached_statement(build: Callable[Arguments, Select]) -> Callable[Arguments, Statement]:
    """For a function of nothing but its positional arguments, which puts ids only into SQL."""
    return _once(build, HotRead, Bound)  # type: ignore[no-any-return]


def cached_listing(build: Callable[Arguments, Listing]) -> Callable[Arguments, Listing]:
    """The same for a listing. Its pages and counts are then built once too."""
    return _once(build, Listing.shared, lambda x, ids: replace(x, parameters=ids))  # type: ignore[no-any-return]
