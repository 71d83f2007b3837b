"""The schema extension that every operation runs in: limits, the plan, masking and the audit."""

from collections.abc import AsyncIterator, Iterator
from typing import Any

import graphql
import strawberry
from strawberry.extensions import SchemaExtension

from cohortgate.api.execution.calls import Execution
from cohortgate.api.execution.documents import Documents
from cohortgate.api.execution.errors import InvalidOperation, graphql_error, masked
from cohortgate.api.execution.executor import PlanExecutor
from cohortgate.api.execution.reply_limits import limit_size
from cohortgate.core.errors import RequestError
from cohortgate.domain import guard
from cohortgate.domain.context import Context


def _finish(execution: Execution, result: Any) -> None:
    """For a result of the stock executor."""
    result.errors = list(map(masked, result.errors)) if result.errors else None
    limit_size(result, execution.context.settings.max_reply_characters)


class RegistryExtension(SchemaExtension):
    """It comes last, so that the other extensions wrap it and see what the caller will."""

    def __init__(self, schema: graphql.GraphQLSchema, *, may_plan: bool) -> None:
        self._schema, self._may_plan = schema, may_plan
        self._execution: Execution | None = None
        self._refusals: list[graphql.GraphQLError] = []
        self._is_valid = False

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
            execution.end()
        await guard.commit_audit(context)

    async def _prepare(self, context: Context) -> Execution | None:
        request = self.execution_context
        try:
            operation = await Documents(self._schema, context.settings).operation(
                request.query or "", request.operation_name, request.variables or {}
            )
            return Execution(context, operation)
        except InvalidOperation as invalid:
            self._refusals = invalid.errors
        except RequestError as error:
            self._refusals = [graphql_error(error)]
        # Strawberry parses the text again before it reports those.
        request.parse_options["max_tokens"] = context.settings.max_query_tokens
        # An extension that validates by itself would do so with none of the limits.
        request.validation_rules = ()
        return None

    def on_validate(self) -> Iterator[None]:
        # Not sooner, since Strawberry's `ValidationCache` overwrites them.
        if self._refusals:
            self.execution_context.pre_execution_errors = self._refusals
        yield

    async def on_execute(self) -> AsyncIterator[None]:
        request, execution, self._is_valid = self.execution_context, self._execution, True
        if execution is None or execution.operation.is_subscription:
            yield
            return
        if self._may_plan and execution.context.settings.execution_plan and not request.result:
            plan = PlanExecutor(
                request.schema, execution, request.root_value, request.operation_extensions
            )
            request.result = await plan.execute()
        yield
        if not execution.is_planned:
            _finish(execution, request.result)

    async def on_stream_result(self, result: Any) -> AsyncIterator[None]:
        if (execution := self._execution) is not None:
            if execution.operation.is_subscription and self._is_valid:
                _finish(execution, result)
            await guard.commit_audit(execution.context)
        yield
