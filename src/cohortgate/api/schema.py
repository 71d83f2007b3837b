"""Builds the schema from the features."""

import inspect
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

import strawberry
from graphql import GraphQLEnumType, GraphQLInputObjectType, GraphQLObjectType, GraphQLSchema
from strawberry.schema.config import StrawberryConfig

from cohortgate.access.enums import AuthSource, Restriction, Safeguard
from cohortgate.access.explanation import GuardedField
from cohortgate.api.declare.objects import Mutation, Query
from cohortgate.api.declare.scalars import SCALARS
from cohortgate.api.execution.binding import BINDING, binding_of
from cohortgate.api.schema_checks import STRAWBERRY_DEFINITION, faults_of, kind_in_question

# In the order in which their fields are printed.
FEATURES = (
    "accounts",
    "languages",
    "mail",
    "directory",
    "memberships",
    "studies",
    "documents",
    "access",
    "consent",
    "surveys",
    "responses",
    "participants",
    "exports",
    "field_workers",
    "fieldwork",
    "partners",
    "webhooks",
    "audit",
)


def _declared(part: Any) -> Any:
    return part.extensions[STRAWBERRY_DEFINITION]


def _refuse_other_executors(*_arguments: object, **_keywords: object) -> None:
    raise RuntimeError("Only cohortgate's executor enforces the rules.")


def _mend_is_one_of(schema: GraphQLSchema) -> None:
    """Strawberry puts in a resolver that raises for a list or a non-null type."""
    introspected: Any = schema.type_map["__Type"]
    introspected.fields["isOneOf"].resolve = lambda kind, _info: getattr(kind, "is_one_of", None)


def _wire(schema: GraphQLSchema) -> None:
    """Attaches the bindings, and has input coerced straight into the domain's dataclasses."""
    for name, kind in schema.type_map.items():
        if name.startswith("__"):
            continue
        if isinstance(kind, GraphQLObjectType):
            for member, field in kind.fields.items():
                declared = _declared(field)
                if BINDING not in declared.metadata:
                    raise TypeError(f"Declare {name}.{member} with cohortgate.api.declare.")
                field.extensions[BINDING] = declared.metadata[BINDING](declared.python_name)
                field.resolve = _refuse_other_executors
                for argument in field.args.values():
                    argument.out_name = _declared(argument).python_name
        elif isinstance(kind, GraphQLInputObjectType):
            builds = _declared(kind).origin.builds
            vars(kind)["out_type"] = lambda values, builds=builds: builds(**values)
            for field in kind.fields.values():
                field.out_name = _declared(field).python_name
        elif isinstance(kind, GraphQLEnumType):
            vocabulary = _declared(kind).wrapped_cls
            kind.description = inspect.getdoc(vocabulary)
            for member, value in kind.values.items():
                value.description = vocabulary[member].description


def assemble(query: type, mutation: type | None = None) -> strawberry.Schema:
    """Raises TypeError, naming each field, if the schema is not sound."""
    schema = strawberry.Schema(
        query,
        mutation,
        types=[
            strawberry.enum(AuthSource),
            strawberry.enum(Restriction),
            strawberry.enum(Safeguard),
        ],
        config=StrawberryConfig(scalar_map=dict(SCALARS.items())),
    )
    _wire(schema._schema)
    _mend_is_one_of(schema._schema)
    if faults := list(faults_of(schema._schema)):
        raise TypeError("The schema is not sound: " + "; ".join(faults))
    return schema


@cache
def _built() -> strawberry.Schema:
    for feature in FEATURES:
        import_module(f"cohortgate.api.{feature}.operations")
    return assemble(Query, Mutation)


def executable_schema() -> GraphQLSchema:
    return _built()._schema


def printed_schema() -> str:
    return _built().as_str() + "\n"


@cache
def guarded_fields() -> Mapping[str, GuardedField]:
    """Every field that has a rule, by its coordinate, such as `Query.users`."""
    fields = [
        GuardedField(f"{name}.{member}", rule, kind_in_question(parent, field))
        for name, parent in executable_schema().type_map.items()
        if isinstance(parent, GraphQLObjectType) and not name.startswith("__")
        for member, field in parent.fields.items()
        if (rule := binding_of(field).rule) is not None
    ]
    return {each.coordinate: each for each in fields}
