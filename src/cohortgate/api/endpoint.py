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
    read_json_body,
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
from cohortgate.http.requests import (
    HttpError,
    confirm_caller,
    enter_request,
    too_large,
    with_status,
)


def _reply(
    body: dict[str, Any],
    errors: list[GraphQLError] | None,
    media_type: str,
    status: int = 200,
    headers: dict[str, str] | None = None,
) -> Response:
    if errors:
        body["errors"] = [error.formatted for error in errors]
        told = [error.extensions or {} for error in errors]
        hooks.graphql_errors({each["code"] for each in told if each.get("code")})
        if waits := [each["retryAfter"] for each in told if "retryAfter" in each]:
            headers = {**(headers or {}), "retry-after": str(max(waits))}
    return reply(body, media_type, status, headers)


async def _authenticate(request: Request, context: Context) -> bool:
    by_cookie = await authenticate(request, context)
    await confirm_caller(request, context)
    return by_cookie


def _check_anonymous_body(context: Context, content: bytes) -> None:
    most = context.settings.max_anonymous_body_bytes
    if len(content) > most and context.principal.actor_id is None:
        message = f"Until you sign in, a body holds {most} bytes at most."
        raise too_large("max_anonymous_body_bytes", message)


class GraphQLEndpoint:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._documents = Documents(schema.graphql_schema, registry.settings)
        self._anonymous_documents = Documents(
            schema.graphql_schema, registry.settings, anonymous=True
        )
        self._persisted = PersistedQueries()

    async def respond(self, request: Request) -> Response:
        media_type = reply_type(request)
        try:
            if media_type is None:
                raise HttpError(406, f"Accept {JSON} or {GRAPHQL_RESPONSE}.")
            # Each field has its own rule.
            async with enter_request(request, self._registry, ANYONE) as (context, _):
                return await self._serve(request, context, media_type)
        except InvalidOperation as invalid:
            errors = invalid.errors
        except RequestError as raised:
            errors = [graphql_error(error := with_status(raised))]
            if isinstance(error, HttpError):
                return _reply({}, errors, media_type or JSON, error.status, error.headers)
            if error.code is ErrorCode.UNAVAILABLE:
                return _reply({}, errors, media_type or JSON, 503, {"retry-after": "5"})
        # Only the newer media type lets a client tell our 400 from that of a proxy.
        status = 400 if media_type == GRAPHQL_RESPONSE else 200
        return _reply({}, errors, media_type or JSON, status)

    async def _operation(self, parameters: Parameters, is_anonymous: bool) -> tuple[str, Operation]:
        text, sha256 = parameters.query or "", parameters.sha256
        if sha256 is not None:
            text = self._persisted.text(sha256, parameters.query)
        documents = self._anonymous_documents if is_anonymous else self._documents
        operation = await documents.operation(text, parameters.operation_name, parameters.variables)
        if sha256 is not None:
            self._persisted.keep(sha256, text)
        return text, operation

    async def _serve(self, request: Request, context: Context, media_type: str) -> Response:
        if has_files(request):
            # Anonymous callers have no use for files, and so do not get to send that much.
            check_preflight(request)
            by_cookie = await _authenticate(request, context)
            if context.principal.id is None:
                raise HttpError(
                    401,
                    "Sign in to send a file.",
                    ErrorCode.UNAUTHENTICATED,
                    {"www-authenticate": "Bearer"},
                )
            parameters = await read_parameters(request, context.settings)
        else:
            content = await read_json_body(request, context.settings)
            by_cookie = await _authenticate(request, context)
            _check_anonymous_body(context, content)
            parameters = await read_parameters(request, context.settings, content)
            del content
        text, operation = await self._operation(parameters, context.principal.actor_id is None)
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
