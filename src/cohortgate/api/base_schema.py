"""A Strawberry schema that is checked as it is built, and runs in `RegistryExtension`."""

import inspect
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import strawberry
from graphql import ExecutionResult, GraphQLEnumType, GraphQLError, GraphQLObjectType, GraphQLSchema
from strawberry.extensions import SchemaExtension
from strawberry.schema.config import StrawberryConfig
from strawberry.types import ExecutionContext

from cohortgate.access.enums import AuthSource, Restriction, Safeguard
from cohortgate.access.explanation import GuardedField
from cohortgate.api.execution.calls import Execution, Info
from cohortgate.api.execution.declarations import (
    STRAWBERRY_DEFINITION,
    declaration_of,
    default_resolver,
)
from cohortgate.api.execution.executor import PlanExecutor
from cohortgate.api.execution.extension import RegistryExtension
from cohortgate.api.scalars import SCALARS
from cohortgate.api.schema_checks import faults_of, kind_in_question
from cohortgate.core.enums import DescribedEnum


def _describe_enums(schema: GraphQLSchema) -> None:
    """The domain's enums cannot use `strawberry.enum_value`, and hold their descriptions."""
    for name, kind in schema.type_map.items():
        if isinstance(kind, GraphQLEnumType) and not name.startswith("__"):
            source = kind.extensions[STRAWBERRY_DEFINITION].wrapped_cls
            if issubclass(source, DescribedEnum):
                kind.description = inspect.getdoc(source)
                for member, value in kind.values.items():
                    value.description = source[member].description


def _mend_is_one_of(schema: GraphQLSchema) -> None:
    """Strawberry puts in a resolver that raises for a list or a non-null type."""

    def is_one_of(kind: Any, _info: object) -> bool | None:
        declared = getattr(kind, "extensions", {}).get(STRAWBERRY_DEFINITION)
        return declared.is_one_of if declared and getattr(declared, "is_input", False) else None

    introspected: Any = schema.type_map["__Type"]
    introspected.fields["isOneOf"].resolve = is_one_of


class Schema(strawberry.Schema):
    """Raises TypeError, naming each field, if one fails the checks of `schema_checks`."""

    def __init__(
        self, *roots: Any, types: Any = (), config: StrawberryConfig | None = None, **options: Any
    ) -> None:
        config = config or StrawberryConfig()
        config.scalar_map = dict([*SCALARS.items(), *config.scalar_map.items()])
        config.default_resolver, config.info_class = default_resolver, Info
        in_directives = map(strawberry.enum, (AuthSource, Restriction, Safeguard))
        options |= {"types": [*in_directives, *types], "config": config}
        super().__init__(*roots, **options)
        # Strawberry has no other name for it.
        self.graphql_schema: GraphQLSchema = self._schema
        _describe_enums(self.graphql_schema)
        _mend_is_one_of(self.graphql_schema)
        if faults := list(faults_of(self.graphql_schema)):
            raise TypeError("The schema fails its checks: " + "; ".join(faults))

    def get_extensions(self, sync: bool = False) -> list[SchemaExtension]:
        """`execute_sync` cannot wait for a `Guard`, so it serves introspection alone."""
        others = super().get_extensions(sync)
        if sync:
            return others
        # A `resolve` hook wraps every field of every object, as only the stock executor can.
        may_plan = all(type(each).resolve is SchemaExtension.resolve for each in others)
        return [*others, RegistryExtension(self.graphql_schema, may_plan=may_plan)]

    async def execute_prepared(
        self, execution: Execution, text: str, variables: dict[str, Any]
    ) -> ExecutionResult | strawberry.types.ExecutionResult:
        """`execute`, for an operation from the endpoint's cache of documents."""
        context, operation = execution.context, execution.operation
        context.state[Execution], context.state[strawberry.Schema] = execution, self
        is_extended = self.extensions or self.directives
        if is_extended or operation.is_subscription or not context.settings.execution_plan:
            name = operation.definition.name.value if operation.definition.name else None
            return await self.execute(text, variables, context, operation_name=name)
        # With no extension to call, the steps of `execute` would be a fifth of a small request.
        execution.is_started = True
        try:
            return await PlanExecutor(self, execution).execute()
        finally:
            execution.end()

    def process_errors(
        self, errors: list[GraphQLError], execution_context: ExecutionContext | None = None
    ) -> None:
        """Strawberry would log each with a part of the query, which can hold personal data."""

    @cached_property
    def guarded_fields(self) -> Mapping[str, GuardedField]:
        """Every field that has a rule, by its coordinate, such as `Query.users`."""
        fields = [
            GuardedField(f"{name}.{member}", rule, kind_in_question(parent, field))
            for name, parent in self.graphql_schema.type_map.items()
            if isinstance(parent, GraphQLObjectType) and not name.startswith("__")
            for member, field in parent.fields.items()
            if (rule := declaration_of(field).rule) is not None
        ]
        return {each.coordinate: each for each in fields}
