"""What the plan and the schema's checks read from a field's declaration."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from graphql import GraphQLField
from strawberry.types.field import StrawberryField

from cohortgate.access.rule import Rule

STRAWBERRY_DEFINITION = "strawberry-definition"
_KEPT_AS = "cohortgate.declaration"


@dataclass(frozen=True, slots=True)
class Declaration:
    """With neither `resolve_all` nor `read`, only the field's own resolver gives its value."""

    resolve_all: Callable[..., Awaitable[list[Any]]] | None = None
    """From a call, its parents and its arguments to the value for each parent."""
    read: Callable[[Any], Any] | None = None
    """The value for one parent, where nothing but the parent is needed."""
    attribute: str | None = None
    """For a field with no resolver: its name on the parent."""
    reads: frozenset[str] | None = None
    """The parent's attributes that it needs. None if that is not known."""
    rule: Rule | None = None
    about: str | None = None
    takes_grant: bool = False
    size: int | None = None
    """For a plain list of objects: the length that the cost estimate assumes."""
    is_connection: bool = False
    has_reach: bool = False


def default_resolver(parent: Any, name: str) -> Any:
    """A parent is a row, or a JSON object whose absent members are null."""
    return parent.get(name) if type(parent) is dict else getattr(parent, name)


def _of_resolver(field: StrawberryField) -> Declaration:
    if (resolver := field.base_resolver) is None:
        name = field.python_name
        return Declaration(read=attrgetter(name), attribute=name, reads=frozenset([name]))
    function: Any = resolver.wrapped_func
    if isinstance(declared := getattr(function, "declaration", None), Declaration):
        return declared
    takes_parent = resolver.self_parameter or resolver.root_parameter or resolver.parent_parameter
    is_plain = takes_parent and len(resolver.signature.parameters) == 1 and not resolver.is_async
    return Declaration(read=function if is_plain else None)


def _of_field(field: StrawberryField) -> Declaration:
    declared = replace(_of_resolver(field), size=field.metadata.get("size"))
    guard = field.metadata.get("guard")
    if any(each is not guard for each in field.extensions):
        declared = replace(declared, resolve_all=None, read=None, attribute=None, reads=None)
    if guard is None:
        return declared
    audited = ("id", guard.about or "user_id") if guard.rule.participant_data else ()
    needed = frozenset(filter(None, (guard.about, *audited)))
    return replace(
        declared,
        rule=guard.rule,
        about=guard.about,
        takes_grant=declared.takes_grant or guard.filtered,
        reads=None if declared.reads is None else declared.reads | needed,
    )


def declaration_of(definition: GraphQLField) -> Declaration:
    if _KEPT_AS not in (known := definition.extensions):
        known[_KEPT_AS] = _of_field(known[STRAWBERRY_DEFINITION])
    declared: Declaration = known[_KEPT_AS]
    return declared
