"""Serves `/fhir`: authenticates, applies the rule, and audits."""

import logging
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cohortgate.access.grant import Grant
from cohortgate.access.rule import Rule, authorize
from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.domain.consent.rules import (
    CAPTURE_CONSENT,
    CHANGE_CONSENT,
    READ_CONSENTS,
    READ_STATUS,
)
from cohortgate.domain.context import Context, Registry
from cohortgate.http.authentication import authenticate_bearer
from cohortgate.http.requests import HttpError, context_of
from cohortgate.web.fhir import interactions
from cohortgate.web.fhir.capabilities import capability_statement
from cohortgate.web.fhir.outcomes import Invalid, outcome, outcome_of, reply

logger = logging.getLogger(__name__)

_ANY_METHOD = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"]


class _Interaction(NamedTuple):
    path: str
    method: str
    rule: Rule
    serve: Callable[[Request, Context, Grant], Awaitable[Response]]


_INTERACTIONS = (
    _Interaction("/fhir/Consent", "GET", READ_CONSENTS, interactions.find),
    _Interaction("/fhir/Consent/_search", "POST", READ_CONSENTS, interactions.find),
    _Interaction("/fhir/Consent/$status", "GET", READ_STATUS, interactions.status_by_patient),
    _Interaction("/fhir/Consent/$capture", "POST", CAPTURE_CONSENT, interactions.ask),
    _Interaction("/fhir/Consent/{id}", "GET", READ_CONSENTS, interactions.read),
    _Interaction("/fhir/Consent/{id}/$status", "GET", READ_CONSENTS, interactions.status_by_id),
    _Interaction("/fhir/Consent/{id}/$revoke", "POST", CHANGE_CONSENT, interactions.revoke),
    _Interaction("/fhir/Consent/{id}/$reenact", "POST", CHANGE_CONSENT, interactions.reenact),
)


def _check_method(request: Request, method: str) -> None:
    if request.method.replace("HEAD", "GET") != method:
        raise HttpError(405, f"Use {method} here.", headers={"allow": method})


async def _decide(request: Request, context: Context, interaction: _Interaction) -> Response:
    _check_method(request, interaction.method)
    interactions.wants_pdf(request, is_offered=interaction.serve is interactions.read)
    await authenticate_bearer(request, context)
    try:
        return await interaction.serve(
            request, context, authorize(interaction.rule, context.principal)
        )
    except Invalid as error:
        reason, refusal = "INVALID", outcome(400, error.code, error.faults)
    except RequestError as error:
        if error.code not in (ErrorCode.UNAUTHENTICATED, ErrorCode.FORBIDDEN):
            return outcome_of(error)
        lacking = f' error="insufficient_scope", scope="{" ".join(interaction.rule.token_scopes)}"'
        challenge = "Bearer" + (lacking if error.code is ErrorCode.FORBIDDEN else "")
        reason, refusal = error.code, outcome_of(error, {"www-authenticate": challenge})
    context.trail.add("refusal", context.principal.actor_id, interaction.path, reason=reason)
    return refusal


def _route(path: str, serve: Callable[[Request], Awaitable[Response]]) -> Route:
    async def respond(request: Request) -> Response:
        try:
            return await serve(request)
        except RequestError as error:
            return outcome_of(error)
        except Exception:
            logger.exception("A FHIR request raised an error")
            message = f"Internal error. Its request id is {logs.request_id.get()}."
            return outcome_of(RequestError(ErrorCode.INTERNAL, message))

    return Route(path, respond, methods=_ANY_METHOD)


def fhir_routes(registry: Registry) -> list[Route]:
    def guarded(interaction: _Interaction) -> Route:
        async def serve(request: Request) -> Response:
            context = context_of(request, registry)
            response = await _decide(request, context, interaction)
            await context.trail.flush(context.db)
            return response

        return _route(interaction.path, serve)

    async def metadata(request: Request) -> Response:
        _check_method(request, "GET")
        interactions.wants_pdf(request)
        return reply(capability_statement(registry.settings))

    async def unknown(_request: Request) -> Response:
        raise HttpError(404, "There is nothing here. See /fhir/metadata.")

    return [
        _route("/fhir/metadata", metadata),
        *map(guarded, _INTERACTIONS),
        _route("/fhir", unknown),
        _route("/fhir/{rest:path}", unknown),
    ]
