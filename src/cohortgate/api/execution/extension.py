"""The schema extension that every operation runs in: limits, the plan, masking and the audit."""

from collections.abc import AsyncIterator
from typing import Any

import graphql
import strawberry
from strawberry.extensions import SchemaExtension

from cohortgate.api.execution.calls import Execution
from cohortgate.api.execution.documents import Documents
from cohortgate.api.execution.errors import InvalidOperation, graphql_error, masked
from cohortgate.api.execution.executor import PlanExecutor
from cohortgate.api.execution.reply_limits import (
    characters_of_data,
    characters_of_errors,
    too_large,
)
from cohortgate.core.errors import RequestError
from cohortgate.domain import guard
from cohortgate.domain.context import Context


class RegistryExtension(SchemaExtension):
    """It comes last, so that the other extensions wrap it and see what the caller will."""

    def __init__(self, schema: graphql.GraphQLSchema, *, may_plan: bool) -> None:
        self._schema, self._may_plan = schema, may_plan
        self._execution: Execution | None = None

    async def on_operation(self) -> AsyncIterator[None]:
        request = self.execution_context
        # Without a context there is only introspection, since every `Guard` raises.
        if not isinstance(context := request.context, Context):
            yield
            return
        # The endpoint has one ready, from its cache of documents.
        if (execution := context.state.get(Execution)) is None:
            execution = await self._prepare(context)
        elif execution.is_started:
            raise RuntimeError("A context serves one operation at a time.")
        if execution is None:
            yield
            return
        self._execution = context.state[Execution] = execution
        execution.is_started, context.state[strawberry.Schema] = True, request.schema
        if not request.parse_options:
            request.graphql_document = execution.operation.document
        # Only the rules that other extensions have added are left to apply.
        rules, applied = request.validation_rules, graphql.specified_rules
        request.validation_rules = () if rules == applied else tuple(set(rules) - set(applied))
        try:
            yield
        finally:
            del context.state[Execution]
        await guard.commit_audit(context)

    async def _prepare(self, context: Context) -> Execution | None:
        request = self.execution_context
        try:
            operation = await Documents(self._schema, context.settings).operation(
                request.query or "", request.operation_name, request.variables or {}
            )
            return Execution(context, operation)
        except InvalidOperation as invalid:
            request.pre_execution_errors = invalid.errors
        except RequestError as error:
            request.pre_execution_errors = [graphql_error(error)]
        # Strawberry parses the text again before it reports those.
        request.parse_options["max_tokens"] = context.settings.max_query_tokens
        return None

    async def on_execute(self) -> AsyncIterator[None]:
        request, execution = self.execution_context, self._execution
        if execution is None or execution.operation.is_subscription:
            yield
            return
        if self._may_plan and execution.context.settings.execution_plan and not request.result:
            execution.is_planned = True
            plan = PlanExecutor(request.schema, execution, self._stock_executor(execution))
            request.result = await plan.execute()
        yield
        self._finish(execution, request.result)

    async def on_stream_result(self, result: Any) -> AsyncIterator[None]:
        if (execution := self._execution) is not None:
            if execution.operation.is_subscription:
                self._finish(execution, result)
            await guard.commit_audit(execution.context)
        yield

    def _stock_executor(self, execution: Execution) -> graphql.Executor[Any]:
        """As `Executor.build` makes it, but from the variables that are coerced already."""
        request, operation = self.execution_context, execution.operation
        kind: Any = request.schema.execution_context_class
        executor: graphql.Executor[Any] = kind(
            self._schema,
            {name: each.definition for name, each in operation.fragments.items()},
            operation.fragments,
            request.root_value,
            request.context,
            operation.definition,
            operation.variables,
            graphql.default_field_resolver,
            graphql.default_type_resolver,
            graphql.default_field_resolver,
            operation_extensions=request.operation_extensions,
        )
        return executor

    def _finish(self, execution: Execution, result: Any) -> None:
        if result.errors and not execution.is_planned:
            result.errors = list(map(masked, result.errors))
        size = characters_of_errors(result.errors) if result.errors else 0
        if not execution.is_planned or any(node.delegates for node in execution.operation.plan):
            size = max(size, characters_of_data(result.data))
        if size > execution.context.settings.max_reply_characters:
            result.data, result.errors = None, [graphql_error(too_large("max_reply_characters"))]
