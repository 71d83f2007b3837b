"""Serializes a whole column of values at once, and puts columns together as objects."""

from collections.abc import Sequence
from functools import cache
from operator import length_hint
from types import NoneType
from typing import Any

import orjson
from graphql import GraphQLBoolean, GraphQLEnumType, GraphQLLeafType, GraphQLString


class Leaf:
    """Gives what the type's own coercion gives, with no call for a value that needs none."""

    def __init__(self, kind: GraphQLLeafType) -> None:
        self._serialize = kind.coerce_output_value
        self._is_enum = isinstance(kind, GraphQLEnumType)
        plain = {GraphQLString.name: str, GraphQLBoolean.name: bool}
        self._is_text, self._is_json = kind.name == GraphQLString.name, kind.name == "JSON"
        self.is_long = self._is_text or self._is_json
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

    def characters(self, column: Sequence[Any]) -> int:
        """Of a column that is serialized. The values of other types are short."""
        if self._is_text:
            return sum(map(length_hint, column))
        if not self._is_json:
            return 0
        # Many rows can share one large value.
        distinct = {id(each): each for each in column}
        sizes = {key: len(orjson.dumps(each, default=repr)) for key, each in distinct.items()}
        return sum(sizes[id(each)] for each in column)


leaf_of = cache(Leaf)


def objects_of(
    keys: Sequence[str], columns: Sequence[Sequence[Any]], count: int
) -> list[dict[str, Any]]:
    """Filling copies of one object takes half the time of `dict(zip(...))` for each."""
    if count == 1:
        return [{key: value for key, (value,) in zip(keys, columns, strict=True)}]
    empty = dict.fromkeys(keys)
    objects = [empty.copy() for _ in range(count)]
    for key, column in zip(keys, columns, strict=True):
        for each, value in zip(objects, column, strict=True):
            each[key] = value
    return objects
