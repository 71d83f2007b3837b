"""Serializes a whole column of values at once, and puts columns together as objects."""

from collections.abc import Sequence
from functools import cache
from types import NoneType
from typing import Any

from graphql import GraphQLBoolean, GraphQLEnumType, GraphQLLeafType, GraphQLString


class Leaf:
    """Gives what the type's own coercion gives, with no call for a value that needs none."""

    def __init__(self, kind: GraphQLLeafType) -> None:
        self._serialize = kind.coerce_output_value
        self._is_enum = isinstance(kind, GraphQLEnumType)
        plain = {GraphQLString.name: str, GraphQLBoolean.name: bool}
        self._unchanged = {NoneType, plain.get(kind.name, NoneType)}

    def column(self, values: Sequence[Any]) -> Sequence[Any]:
        kinds, serialize = set(map(type, values)), self._serialize
        if kinds <= self._unchanged:
            return values
        if self._is_enum:
            names = {value: None if value is None else serialize(value) for value in set(values)}
            return list(map(names.__getitem__, values))
        if NoneType in kinds:
            return [None if value is None else serialize(value) for value in values]
        return list(map(serialize, values))


leaf_of = cache(Leaf)


def objects_of(keys: Sequence[str], columns: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    # Filling a column at a time takes half as long as `dict(zip(...))` for each row.
    blank = dict.fromkeys(keys)
    objects = [blank.copy() for _ in columns[0]]
    for key, column in zip(keys, columns, strict=True):
        for each, value in zip(objects, column, strict=True):
            each[key] = value
    return objects
