"""Parses and validates each query text once. Nothing kept here depends on the caller."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import graphql
from graphql import DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode
from graphql.execution.collect_fields import FragmentDetails
from graphql.execution.values import VariableValues, get_variable_values

from cohortgate.api.execution.failures import InvalidOperation
from cohortgate.api.execution.plan import Node, build_plan
from cohortgate.api.execution.shape import check_shape, too_deep
from cohortgate.errors import ErrorCode, limit_exceeded
from cohortgate.settings import Settings

_CACHED_CHARACTERS = 400_000
_CACHED_PLANS_PER_DOCUMENT = 8
# Fragments can make a short text expand to a large plan.
_CACHED_PLAN_NODES = 1_000


@dataclass(frozen=True, slots=True)
class Operation:
    is_mutation: bool
    plan: Sequence[Node]
    variables: VariableValues


def _size(selection: Sequence[Node] | None) -> int:
    return sum(1 + _size(node.selection) for node in selection or ())


class Document:
    def __init__(self, schema: GraphQLSchema, syntax: DocumentNode, length: int) -> None:
        self._schema = schema
        self._syntax = syntax
        self._largest_cached_plan = min(length, _CACHED_PLAN_NODES)
        self._fragments = {
            each.name.value: FragmentDetails(each)
            for each in syntax.definitions
            if isinstance(each, graphql.FragmentDefinitionNode)
        }
        self._plans: dict[object, Sequence[Node]] = {}

    def _definition(self, name: str | None) -> OperationDefinitionNode:
        if (definition := graphql.get_operation_ast(self._syntax, name)) is None:
            message = "Give the `operationName` of one of the document's operations."
            raise InvalidOperation(ErrorCode.BAD_REQUEST, [GraphQLError(message)])
        return definition

    def operation(self, name: str | None, raw_variables: dict[str, Any]) -> Operation:
        definition = self._definition(name)
        variables = get_variable_values(
            self._schema, definition.variable_definitions or (), raw_variables, max_errors=50
        )
        if isinstance(variables, list):
            raise InvalidOperation(ErrorCode.BAD_USER_INPUT, variables)
        # Only `@skip` and `@include` make a plan depend on variables, and they take Booleans.
        switches = [(k, v) for k, v in variables.coerced.items() if v is None or type(v) is bool]
        key = (name, *switches)
        if (plan := self._plans.get(key)) is None:
            try:
                plan = build_plan(self._schema, self._fragments, definition, variables)
            except GraphQLError as error:
                raise InvalidOperation(ErrorCode.BAD_USER_INPUT, [error]) from None
            has_room = len(self._plans) < _CACHED_PLANS_PER_DOCUMENT
            if has_room and _size(plan) <= self._largest_cached_plan:
                self._plans[key] = plan
        return Operation(definition.operation is graphql.OperationType.MUTATION, plan, variables)


class Documents:
    """Keeps the documents used last, up to a total length."""

    def __init__(self, schema: GraphQLSchema, settings: Settings) -> None:
        self._schema = schema
        self._settings = settings
        self._rules = list(graphql.specified_rules)
        if not settings.introspection:
            self._rules.append(graphql.NoSchemaIntrospectionCustomRule)
        self._cache: OrderedDict[str, Document] = OrderedDict()
        self._characters = 0

    def get(self, text: str) -> Document:
        if (document := self._cache.get(text)) is not None:
            self._cache.move_to_end(text)
            return document
        document = Document(self._schema, self._validated(text), len(text))
        if len(text) <= _CACHED_CHARACTERS // 10:
            self._cache[text] = document
            self._characters += len(text)
            while self._characters > _CACHED_CHARACTERS:
                self._characters -= len(self._cache.popitem(last=False)[0])
        return document

    def _validated(self, text: str) -> DocumentNode:
        most = self._settings.max_query_tokens
        try:
            syntax = graphql.parse(
                text, max_lexical_tokens=most, max_comments=most, allow_empty_selection_sets=False
            )
            check_shape(syntax, self._settings)
        except RecursionError:
            raise too_deep(self._settings) from None
        except GraphQLError as error:
            # graphql-core reports its limits as syntax errors, told apart only by their text.
            if error.message.startswith("Syntax Error: Document contains more"):
                message = f"A document has {most} tokens at most."
                raise limit_exceeded("max_query_tokens", message) from None
            if "nested too deeply" in error.message:
                raise too_deep(self._settings) from None
            raise InvalidOperation(ErrorCode.GRAPHQL_PARSE_FAILED, [error]) from None
        if errors := graphql.validate(self._schema, syntax, self._rules, max_errors=50):
            raise InvalidOperation(ErrorCode.GRAPHQL_VALIDATION_FAILED, errors)
        return syntax
