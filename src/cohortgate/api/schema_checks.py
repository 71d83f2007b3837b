"""What a schema must satisfy before it is served: closed by default, priced and described."""

from collections.abc import Iterator
from typing import Any

from graphql import (
    GraphQLField,
    GraphQLInputObjectType,
    GraphQLInterfaceType,
    GraphQLNamedType,
    GraphQLObjectType,
    GraphQLSchema,
    get_named_type,
    get_nullable_type,
    is_abstract_type,
    is_composite_type,
    is_list_type,
    is_non_null_type,
)

from cohortgate.access.allow import Allow
from cohortgate.access.enums import Restriction, Scope
from cohortgate.access.grant import Kind
from cohortgate.api.common.objects import Personal, Wrapper
from cohortgate.api.execution.declarations import STRAWBERRY_DEFINITION, declaration_of


def _origin(kind: GraphQLNamedType) -> object:
    return getattr(kind.extensions.get(STRAWBERRY_DEFINITION), "origin", None)


def _is_marked(kind: GraphQLNamedType, mark: type) -> bool:
    origin = _origin(kind)
    return isinstance(origin, type) and issubclass(origin, mark)


def _is_personal(schema: GraphQLSchema, kind: Any) -> bool:
    named: Any = get_named_type(kind)
    if is_abstract_type(named):
        return any(_is_personal(schema, each) for each in schema.get_possible_types(named))
    if isinstance(named, GraphQLObjectType) and _is_marked(named, Wrapper):
        return any(_is_personal(schema, each.type) for each in named.fields.values())
    return _is_marked(named, Personal)


def _kind_held(output: Any) -> Kind | None:
    named = get_named_type(output)
    if isinstance(named, GraphQLObjectType) and "nodes" in named.fields:
        return _kind_held(named.fields["nodes"].type)
    return getattr(_origin(named), "named_as", None)


def kind_in_question(parent: GraphQLObjectType, field: GraphQLField) -> Kind | None:
    """What a guarded field's rule decides about: the objects that it filters, or its parent."""
    declared = declaration_of(field)
    filtered = _kind_held(field.type) if declared.takes_grant and not declared.about else None
    return (declared.rule and declared.rule.on) or filtered or _kind_held(parent)


def _picks_others(row: Allow) -> bool:
    effect_only = row.restriction is Restriction.AUTO_APPROVE_OWN_INSTITUTION
    return not (row.is_unconditional or row.scope is Scope.SELF or effect_only)


def _access_faults(
    schema: GraphQLSchema, parent: GraphQLObjectType, field: GraphQLField
) -> Iterator[str]:
    is_root = parent in (schema.query_type, schema.mutation_type, schema.subscription_type)
    declared = declaration_of(field)
    if (rule := declared.rule) is None:
        if is_root or (_is_personal(schema, field.type) and not _is_marked(parent, Wrapper)):
            yield "needs a rule"
        if declared.takes_grant:
            yield "uses a rule that it does not declare"
        return
    if not rule.public and is_non_null_type(field.type):
        yield "is guarded, so it must be nullable"
    if is_root and rule.participant_data and declared.is_connection and not declared.has_reach:
        yield "counts participants' data, so its connection needs a `reach`"
    if is_root and declared.about:
        yield "has no parent to be `about`"
    is_about_caller = is_root and all(row.scope is Scope.SELF for row in rule.all_rows)
    if rule.depends_on_object and not (declared.about or declared.takes_grant or is_about_caller):
        yield "must say whom it is `about`, or take the `grant` and filter by it"
    if any(map(_picks_others, rule.rows)) and not kind_in_question(parent, field):
        yield "needs a rule that says which kind of object it is `on`"


def _field_faults(schema: GraphQLSchema, parent: GraphQLObjectType, name: str) -> Iterator[str]:
    field = parent.fields[name]
    yield from _access_faults(schema, parent, field)
    for interface in parent.interfaces:
        promised = declaration_of(interface.fields[name]).rule if name in interface.fields else None
        if promised not in (None, declaration_of(field).rule):
            yield f"must have the rule that it has in {interface.name}"
    if parent is schema.mutation_type and not _is_marked(get_named_type(field.type), Wrapper):
        yield "needs a `Payload`"
    is_list = is_list_type(get_nullable_type(field.type))
    lists_objects = is_list and is_composite_type(get_named_type(field.type))
    if lists_objects and declaration_of(field).size is None and not _is_marked(parent, Wrapper):
        yield "is a plain list, so it must state its size"
    for label, argument in field.args.items():
        if not argument.description:
            yield f"has no description for `{label}`"


def faults_of(schema: GraphQLSchema) -> Iterator[str]:
    for name, kind in schema.type_map.items():
        if name.startswith("__"):
            continue
        if not kind.description:
            yield f"{name} has no description"
        if isinstance(kind, GraphQLObjectType | GraphQLInterfaceType | GraphQLInputObjectType):
            for member, field in kind.fields.items():
                if not field.description:
                    yield f"{name}.{member} has no description"
                if isinstance(kind, GraphQLObjectType):
                    yield from (f"{name}.{member} {x}" for x in _field_faults(schema, kind, member))
