"""Derives arguments and input types from the domain's own signatures and dataclasses."""

import dataclasses
import inspect
import operator
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import strawberry
from strawberry.types import get_object_definition
from strawberry.utils.str_converters import to_camel_case

from cohortgate.domain.inputs import OMITTED, Omitted

_INPUT_TYPES: dict[type, type] = {}
_BUILDERS: dict[type, Callable[[Mapping[str, Any]], Any]] = {}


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
    return value


def _dataclass_in(hint: Any) -> type | None:
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return hint
    return next(filter(None, map(_dataclass_in, get_args(hint))), None)


def _built(source: type, value: Any) -> Any:
    if isinstance(value, list):
        return [_built(source, each) for each in value]
    return None if value is None else _BUILDERS[source](value)


def _builder(source: type, hints: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], Any]:
    """From an input value to the domain's own dataclass."""
    names = {to_camel_case(name): name for name in hints}
    nested = {name: kind for name, hint in hints.items() if (kind := _dataclass_in(hint))}

    def build(value: Mapping[str, Any]) -> Any:
        members = {names[name]: member for name, member in value.items()}
        for name in nested.keys() & members:
            members[name] = _built(nested[name], members[name])
        return source(**members)

    _BUILDERS[source] = build
    return build


def _input_type(source: type) -> type:
    if source not in _INPUT_TYPES:
        # Registered before its members, since an input may hold itself.
        name = source.__name__
        name = name if name.endswith(("Input", "Filter")) else f"{name}Input"
        _INPUT_TYPES[source] = twin = type(name, (), {})
        twin.__annotations__ = {}
        hints = get_type_hints(source, include_extras=True)
        for member in dataclasses.fields(source):
            kind, description = described(hints[member.name])
            twin.__annotations__[member.name] = _graphql_type(kind)
            default = _default(member.default)
            setattr(twin, member.name, strawberry.field(description=description, default=default))
        strawberry.input(twin, description=inspect.getdoc(source))
        build = _builder(source, hints)
        get_object_definition(twin, strict=True).from_input = lambda _, value, __: build(value)
    return _INPUT_TYPES[source]


def parameter(name: str, hint: Any, default: object = None) -> inspect.Parameter:
    kind, description = described(hint)
    annotation = Annotated[_graphql_type(kind), strawberry.argument(description)]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=_default(default), annotation=annotation
    )


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(function, include_extras=True)
    return [
        parameter(name, hints[name], each.default)
        for name, each in inspect.signature(function).parameters.items()
        if each.kind is each.KEYWORD_ONLY
    ]


def signature(info: type, parameters: Sequence[inspect.Parameter]) -> inspect.Signature:
    """A resolver's. Its type is the field's own annotation, or its `Payload`."""
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    first = inspect.Parameter("root", kind), inspect.Parameter("info", kind, annotation=info)
    return inspect.Signature([*first, *parameters], return_annotation=None)
