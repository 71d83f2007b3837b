"""What a schema must satisfy before it is served: closed by default, priced and described."""

from collections.abc import Iterator
from typing import Any

from graphql import (
    GraphQLField,
    GraphQLInputObjectType,
    GraphQLNamedType,
    GraphQLObjectType,
    GraphQLSchema,
    get_named_type,
    get_nullable_type,
    is_abstract_type,
    is_list_type,
    is_non_null_type,
)

from cohortgate.access.allow import Allow
from cohortgate.access.enums import Restriction, Scope
from cohortgate.access.grant import Kind
from cohortgate.api.declare.objects import Personal, Wrapper
from cohortgate.api.execution.binding import binding_of

STRAWBERRY_DEFINITION = "strawberry-definition"


def _origin(kind: GraphQLNamedType) -> object:
    return getattr(kind.extensions.get(STRAWBERRY_DEFINITION), "origin", None)


def _is_marked(kind: GraphQLNamedType, mark: type) -> bool:
    origin = _origin(kind)
    return isinstance(origin, type) and issubclass(origin, mark)


def _is_personal(kind: Any) -> bool:
    named = get_named_type(kind)
    if isinstance(named, GraphQLObjectType) and _is_marked(named, Wrapper):
        return any(_is_personal(each.type) for each in named.fields.values())
    return _is_marked(named, Personal)


def _kind_held(output: Any) -> Kind | None:
    named = get_named_type(output)
    if isinstance(named, GraphQLObjectType) and "nodes" in named.fields:
        return _kind_held(named.fields["nodes"].type)
    return getattr(_origin(named), "named_as", None)


def kind_in_question(parent: GraphQLObjectType, field: GraphQLField) -> Kind | None:
    """What a guarded field's rule decides about: the objects that it filters, or its parent."""
    binding = binding_of(field)
    filtered = _kind_held(field.type) if binding.takes_grant and not binding.about else None
    return (binding.rule and binding.rule.on) or filtered or _kind_held(parent)


def _picks_others(row: Allow) -> bool:
    effect_only = row.restriction is Restriction.AUTO_APPROVE_OWN_INSTITUTION
    return not (row.is_unconditional or row.scope is Scope.SELF or effect_only)


def _access_faults(parent: GraphQLObjectType, field: GraphQLField, is_root: bool) -> Iterator[str]:
    binding = binding_of(field)
    if (rule := binding.rule) is None:
        if is_root or (_is_personal(field.type) and not _is_marked(parent, Wrapper)):
            yield "needs a rule"
        if binding.takes_grant or binding.about:
            yield "uses a rule that it does not declare"
        return
    if not rule.public and is_non_null_type(field.type):
        yield "is guarded, so it must be nullable"
    is_about_caller = is_root and all(row.scope is Scope.SELF for row in rule.rows)
    if rule.depends_on_object and not (binding.about or binding.takes_grant or is_about_caller):
        yield "must say whom it is `about`, or take the `grant` and filter by it"
    if any(map(_picks_others, rule.rows)) and not kind_in_question(parent, field):
        yield "needs a rule that says which kind of object it is `on`"


def _field_faults(parent: GraphQLObjectType, field: GraphQLField, is_root: bool) -> Iterator[str]:
    yield from _access_faults(parent, field, is_root)
    lists_objects = is_list_type(get_nullable_type(field.type)) and isinstance(
        get_named_type(field.type), GraphQLObjectType
    )
    if lists_objects and binding_of(field).size is None and not _is_marked(parent, Wrapper):
        yield "is a plain list, so it must state its size"
    for name, argument in field.args.items():
        if not argument.description:
            yield f"has no description for `{name}`"


def faults_of(schema: GraphQLSchema) -> Iterator[str]:
    for name, kind in schema.type_map.items():
        if name.startswith("__"):
            continue
        if not kind.description:
            yield f"{name} has no description"
        if is_abstract_type(kind):
            yield f"{name} is a union or an interface, which the executor does not run"
        if isinstance(kind, GraphQLObjectType | GraphQLInputObjectType):
            is_root = kind in (schema.query_type, schema.mutation_type)
            for member, field in kind.fields.items():
                if not field.description:
                    yield f"{name}.{member} has no description"
                if isinstance(kind, GraphQLObjectType):
                    yield from (f"{name}.{member} {x}" for x in _field_faults(kind, field, is_root))
