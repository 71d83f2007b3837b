"""Serves `/graphql`."""

from typing import Any

from graphql import GraphQLError
from starlette.requests import Request
from starlette.responses import Response
from strawberry.types.execution import PreExecutionError

from cohortgate.access.rule import ANYONE
from cohortgate.api.execution.calls import Execution
from cohortgate.api.execution.documents import Documents, Operation
from cohortgate.api.execution.errors import InvalidOperation, graphql_error
from cohortgate.api.persisted import PersistedQueries
from cohortgate.api.protocol import (
    GRAPHQL_RESPONSE,
    JSON,
    Parameters,
    has_files,
    read_parameters,
    reply,
    reply_type,
)
from cohortgate.api.schema import schema
from cohortgate.api.uploads import check_preflight
from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.core.telemetry import hooks
from cohortgate.domain.context import Context, Registry
from cohortgate.http.authentication import authenticate, clear_cookie, set_cookie
from cohortgate.http.requests import HttpError, enter_request


def _reply(
    body: dict[str, Any],
    errors: list[GraphQLError] | None,
    media_type: str,
    status: int = 200,
    headers: dict[str, str] | None = None,
) -> Response:
    if errors:
        body["errors"] = [error.formatted for error in errors]
        hooks.graphql_errors({code for x in errors if (code := (x.extensions or {}).get("code"))})
    return reply(body, media_type, status, headers)


class GraphQLEndpoint:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._documents = Documents(schema.graphql_schema, registry.settings)
        self._persisted = PersistedQueries()

    async def respond(self, request: Request) -> Response:
        media_type = reply_type(request)
        try:
            if media_type is None:
                raise HttpError(406, f"Accept {JSON} or {GRAPHQL_RESPONSE}.")
            # Each field has its own rule.
            async with enter_request(request, self._registry, ANYONE) as (context, _):
                return await self._serve(request, context, media_type)
        except HttpError as error:
            errors = [graphql_error(error)]
            return _reply({}, errors, media_type or JSON, error.status, error.headers)
        except InvalidOperation as invalid:
            errors = invalid.errors
        except RequestError as error:
            errors = [graphql_error(error)]
            if error.code is ErrorCode.UNAVAILABLE:
                return _reply({}, errors, media_type or JSON, 503, {"retry-after": "5"})
        # Only the newer media type lets a client tell our 400 from that of a proxy.
        status = 400 if media_type == GRAPHQL_RESPONSE else 200
        return _reply({}, errors, media_type or JSON, status)

    async def _operation(self, parameters: Parameters) -> tuple[str, Operation]:
        text, sha256 = parameters.query or "", parameters.sha256
        if sha256 is not None:
            text = self._persisted.text(sha256, parameters.query)
        operation = await self._documents.operation(
            text, parameters.operation_name, parameters.variables
        )
        if sha256 is not None:
            self._persisted.keep(sha256, text)
        return text, operation

    async def _serve(self, request: Request, context: Context, media_type: str) -> Response:
        if has_files(request):
            # Anonymous callers have no use for files, and so do not get to send that much.
            check_preflight(request)
            by_cookie = await authenticate(request, context)
            if context.principal.id is None:
                raise HttpError(
                    401,
                    "Sign in to send a file.",
                    ErrorCode.UNAUTHENTICATED,
                    {"www-authenticate": "Bearer"},
                )
            parameters = await read_parameters(request, context.settings)
        else:
            parameters = await read_parameters(request, context.settings)
            by_cookie = await authenticate(request, context)
        text, operation = await self._operation(parameters)
        if operation.is_mutation and request.method != "POST":
            raise HttpError(405, "Send a mutation by POST.", headers={"allow": "POST"})

        execution = Execution(context, operation, by_cookie)
        result = await schema.execute_prepared(execution, text, parameters.variables)
        body: dict[str, Any] = {"data": result.data}
        if isinstance(result, PreExecutionError) and result.errors:
            # An extension has refused the operation, or its audit entries could not be committed.
            raise result.errors[0].original_error or InvalidOperation(
                ErrorCode.GRAPHQL_VALIDATION_FAILED, result.errors
            )
        if result.extensions:
            body["extensions"] = result.extensions
        response = _reply(body, result.errors, media_type)
        if execution.sign_in is not None and context.principal.id is not None:
            set_cookie(request, response, context.settings, execution.sign_in)
        elif by_cookie and context.principal.id is None and not execution.tried_sign_in:
            clear_cookie(request, response, context.settings)
        return response
