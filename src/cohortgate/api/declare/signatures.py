"""Derives arguments and input types from the domain's own signatures and dataclasses."""

import dataclasses
import inspect
import operator
import types
import typing
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import strawberry
from strawberry.annotation import StrawberryAnnotation
from strawberry.types.arguments import StrawberryArgument

from cohortgate.domain.inputs import OMITTED, Omitted

_INPUT_TYPES: dict[type, type] = {}


def described(hint: Any) -> tuple[Any, str | None]:
    if get_origin(hint) is Annotated:
        kind, description = get_args(hint)
        return kind, description
    return hint, None


def _graphql_type(hint: Any) -> Any:
    if get_origin(hint) in (types.UnionType, typing.Union):
        kinds = (_graphql_type(each) for each in get_args(hint) if each is not Omitted)
        return reduce(operator.or_, kinds)
    if get_origin(hint) is Sequence:
        return types.GenericAlias(list, _graphql_type(get_args(hint)[0]))
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return _input_type(hint)
    return hint


def _default(value: object) -> object:
    """What the schema prints. The dataclass or function supplies the others itself."""
    if value in (None, OMITTED, dataclasses.MISSING, inspect.Parameter.empty):
        return strawberry.UNSET
    return [] if value == () else value


def _input_type(source: type) -> type:
    if source not in _INPUT_TYPES:
        # Registered before its members, since an input may hold itself.
        name = source.__name__
        name = name if name.endswith(("Input", "Filter")) else f"{name}Input"
        _INPUT_TYPES[source] = twin = type(name, (), {"builds": source})
        twin.__annotations__ = {}
        hints = get_type_hints(source, include_extras=True)
        for member in dataclasses.fields(source):
            kind, description = described(hints[member.name])
            twin.__annotations__[member.name] = _graphql_type(kind)
            default = _default(member.default)
            declared = (
                strawberry.field(description=description, default_factory=list)
                if default == []
                else strawberry.field(description=description, default=default)
            )
            setattr(twin, member.name, declared)
        strawberry.input(twin, description=inspect.getdoc(source))
    return _INPUT_TYPES[source]


def argument(name: str, hint: Any, default: object = None) -> StrawberryArgument:
    kind, description = described(hint)
    return StrawberryArgument(
        python_name=name,
        graphql_name=None,
        type_annotation=StrawberryAnnotation(_graphql_type(kind)),
        description=description,
        default=_default(default),
    )


def arguments_of(function: Callable[..., Any]) -> list[StrawberryArgument]:
    hints = get_type_hints(function, include_extras=True)
    return [
        argument(name, hints[name], parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    ]
