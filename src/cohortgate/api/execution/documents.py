"""Parses and validates each query text once. Nothing kept here depends on the caller."""

import asyncio
from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import graphql
from graphql import DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode
from graphql.execution.collect_fields import FragmentDetails
from graphql.execution.values import VariableValues, get_variable_values

from cohortgate.api.execution.document_limits import check_shape, fragments_of, too_deep
from cohortgate.api.execution.errors import InvalidOperation
from cohortgate.api.execution.merging import first_conflict, names_abstract_types
from cohortgate.api.execution.plan import Node, build_plan
from cohortgate.api.execution.variables import (
    ValueLimit,
    check_reuse,
    reused_in,
    value_limit,
    values_in,
)
from cohortgate.core.errors import ErrorCode, limit_exceeded
from cohortgate.core.settings import Settings

# Reading a text costs time by its length, however few tokens it has.
_CHARACTERS_PER_TOKEN = 20
# Each error costs a search for suggestions, and a pass over the text for its line.
_MAX_ERRORS = 10
# Each takes about 10 ms at worst.
_CHARACTERS_READ_IN_LOOP = 500
_VALUES_READ_IN_LOOP = 1_000
# One thread, so that many long texts wait for each other and leave the loop its share.
_READER = ThreadPoolExecutor(1, "documents")
_ANONYMOUS_READER = ThreadPoolExecutor(1, "anonymous-documents")
_CACHED_CHARACTERS = 400_000
_CACHED_PLANS_PER_DOCUMENT = 8
# Fragments can make a short text expand to a large plan.
_CACHED_PLAN_NODES = 1_000


@dataclass(frozen=True, slots=True)
class Operation:
    document: DocumentNode
    definition: OperationDefinitionNode
    fragments: dict[str, FragmentDetails]
    plan: Sequence[Node]
    variables: VariableValues

    @property
    def is_mutation(self) -> bool:
        return self.definition.operation is graphql.OperationType.MUTATION

    @property
    def is_subscription(self) -> bool:
        return self.definition.operation is graphql.OperationType.SUBSCRIPTION


def _size(selection: Sequence[Node] | None) -> int:
    return sum(1 + _size(node.selection) for node in selection or ())


def _too_intricate(what: str) -> InvalidOperation:
    """For the recursion of graphql-core, which no setting bounds."""
    error = GraphQLError(f"The document's {what} nest too deeply to be read.")
    return InvalidOperation(ErrorCode.GRAPHQL_VALIDATION_FAILED, [error])


class Document:
    def __init__(
        self, schema: GraphQLSchema, syntax: DocumentNode, length: int, settings: Settings
    ) -> None:
        self._settings = settings
        self._schema = schema
        self._syntax = syntax
        self._largest_cached_plan = min(length, _CACHED_PLAN_NODES)
        self._fragments = {name: FragmentDetails(x) for name, x in fragments_of(syntax).items()}
        self._plans: dict[object, tuple[Sequence[Node], dict[str, int]]] = {}

    def _definition(self, name: str | None) -> OperationDefinitionNode:
        if (definition := graphql.get_operation_ast(self._syntax, name)) is None:
            message = "Give the `operationName` of one of the document's operations."
            raise InvalidOperation(ErrorCode.BAD_REQUEST, [GraphQLError(message)])
        return definition

    def operation(
        self, name: str | None, raw_variables: dict[str, Any], limit: ValueLimit
    ) -> Operation:
        definition = self._definition(name)
        variables = get_variable_values(
            self._schema,
            definition.variable_definitions or (),
            raw_variables,
            max_errors=_MAX_ERRORS,
            hide_suggestions=not self._settings.introspection,
        )
        if isinstance(variables, list):
            # Only items and conditions have input types that hold themselves.
            if variables[-1].message == "Variable values are nested too deeply.":
                message = f"Sections and conditions nest {self._settings.max_nesting} deep at most."
                raise limit_exceeded("max_nesting", message)
            raise InvalidOperation(ErrorCode.BAD_USER_INPUT, variables)
        # Only `@skip` and `@include` make a plan depend on variables, and they take Booleans.
        switches = [(k, v) for k, v in variables.coerced.items() if v is None or type(v) is bool]
        key = (name, *switches)
        if (known := self._plans.get(key)) is None:
            most = self._settings.max_query_tokens
            try:
                plan = build_plan(self._schema, self._fragments, definition, variables, most)
            except GraphQLError as error:
                raise InvalidOperation(ErrorCode.BAD_USER_INPUT, [error]) from None
            known = plan, reused_in(plan)
            has_room = len(self._plans) < _CACHED_PLANS_PER_DOCUMENT
            if has_room and _size(plan) <= self._largest_cached_plan:
                self._plans[key] = known
        plan, reused = known
        if reused:
            check_reuse(definition, raw_variables, reused, self._settings, limit)
        return Operation(self._syntax, definition, self._fragments, plan, variables)


class Documents:
    """Keeps the documents used last, up to a total length.

    Anonymous callers have one of their own, so that they neither empty the others' cache nor keep
    their texts waiting.
    """

    def __init__(
        self, schema: GraphQLSchema, settings: Settings, *, anonymous: bool = False
    ) -> None:
        self._reader = _ANONYMOUS_READER if anonymous else _READER
        self._limit = value_limit(settings, anonymous)
        self._schema = schema
        self._settings = settings
        self._rules = list(graphql.specified_rules)
        self._rules.remove(graphql.OverlappingFieldsCanBeMergedRule)
        self._rules.remove(graphql.NoFragmentCyclesRule)
        # "Did you mean" would spell out a schema that is closed to introspection.
        self._hides_names = not settings.introspection
        if not settings.introspection:
            self._rules.append(graphql.NoSchemaIntrospectionCustomRule)
        self._cache: OrderedDict[str, Document] = OrderedDict()
        self._characters = 0

    async def load(self, text: str) -> Document:
        """As `get`, but other requests are served while a long text is read."""
        if len(text) > _CHARACTERS_READ_IN_LOOP and text not in self._cache:
            loop = asyncio.get_running_loop()
            return self._keep(text, await loop.run_in_executor(self._reader, self._validated, text))
        return self.get(text)

    async def operation(self, text: str, name: str | None, variables: dict[str, Any]) -> Operation:
        """Other requests are served while large variables are read."""
        document, limit = await self.load(text), self._limit
        if len(values_in(variables, limit)) <= _VALUES_READ_IN_LOOP:
            return document.operation(name, variables, limit)
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._reader, document.operation, name, variables, limit)

    def get(self, text: str) -> Document:
        if (document := self._cache.get(text)) is not None:
            self._cache.move_to_end(text)
            return document
        return self._keep(text, self._validated(text))

    def _keep(self, text: str, syntax: DocumentNode) -> Document:
        document = Document(self._schema, syntax, len(text), self._settings)
        if len(text) <= _CACHED_CHARACTERS // 10 and text not in self._cache:
            self._cache[text] = document
            self._characters += len(text)
            while self._characters > _CACHED_CHARACTERS:
                self._characters -= len(self._cache.popitem(last=False)[0])
        return document

    def _validated(self, text: str) -> DocumentNode:
        """Each step relies on those before it to keep its own time short."""
        try:
            syntax = self._parsed(text)
            self._apply([graphql.NoFragmentCyclesRule], syntax)
            check_shape(syntax, self._settings)
            self._apply(self._rules, syntax)
            if names_abstract_types(self._schema, syntax):
                self._apply([graphql.OverlappingFieldsCanBeMergedRule], syntax)
            elif conflict := first_conflict(syntax):
                raise InvalidOperation(ErrorCode.GRAPHQL_VALIDATION_FAILED, [conflict])
        except RecursionError:
            raise _too_intricate("fragments or values") from None
        return syntax

    def _parsed(self, text: str) -> DocumentNode:
        most = self._settings.max_query_tokens
        if len(text) > (longest := most * _CHARACTERS_PER_TOKEN):
            message = f"A document has {longest} characters at most. Send long texts as variables."
            raise limit_exceeded("max_query_tokens", message)
        try:
            return graphql.parse(
                text, max_lexical_tokens=most, max_comments=most, allow_empty_selection_sets=False
            )
        except GraphQLError as error:
            # graphql-core reports its limits as syntax errors, told apart only by their text.
            if error.message.startswith("Syntax Error: Document contains more"):
                message = f"A document has {most} tokens at most."
                raise limit_exceeded("max_query_tokens", message) from None
            if "nested too deeply" in error.message:
                read = text[: min(error.positions or [len(text)])]
                is_in_value = read.count("(") > read.count(")")
                raise (
                    _too_intricate("values") if is_in_value else too_deep(self._settings)
                ) from None
            raise InvalidOperation(ErrorCode.GRAPHQL_PARSE_FAILED, [error]) from None

    def _apply(
        self, rules: Sequence[type[graphql.ASTValidationRule]], syntax: DocumentNode
    ) -> None:
        errors = graphql.validate(self._schema, syntax, rules, _MAX_ERRORS, self._hides_names)
        # What graphql-core says of fragments that nest too deeply.
        if any(error.message == "Validation aborted." for error in errors):
            raise _too_intricate("fragments")
        if errors:
            raise InvalidOperation(ErrorCode.GRAPHQL_VALIDATION_FAILED, errors)
