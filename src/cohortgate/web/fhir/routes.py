"""The routes under `/fhir`. Whatever goes wrong is answered with an OperationOutcome."""

import logging

from starlette.requests import Request
from starlette.responses import Response

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE, Rule
from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.domain import guard
from cohortgate.domain.consent import rules
from cohortgate.domain.context import Context
from cohortgate.http.authentication import authenticate_bearer
from cohortgate.http.requests import HttpError
from cohortgate.http.routing import GuardedRoute, Handler
from cohortgate.web.fhir import interactions
from cohortgate.web.fhir.capabilities import capability_statement
from cohortgate.web.fhir.outcomes import Invalid, outcome, outcome_of, reply

logger = logging.getLogger(__name__)

_ANY_METHOD = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"]


def _failure(request: Request, error: RequestError) -> Response:
    if error.code not in guard.DENIALS:
        return outcome_of(error)
    scopes = " ".join(request.scope["route"].rule.token_scopes)
    lacking = f' error="insufficient_scope", scope="{scopes}"'
    challenge = "Bearer" + (lacking if error.code is ErrorCode.FORBIDDEN else "")
    return outcome_of(error, {"www-authenticate": challenge})


class _Route(GuardedRoute):
    def __init__(self, path: str, method: str | None, rule: Rule, handler: Handler) -> None:
        async def authenticate(request: Request, context: Context) -> None:
            if method is not None:
                if request.method.replace("HEAD", "GET") != method:
                    raise HttpError(405, f"Use {method} here.", headers={"allow": method})
                interactions.wants_pdf(request, is_offered=handler is interactions.read)
            if not rule.public:
                await authenticate_bearer(request, context)

        async def serve(request: Request, context: Context, grant: Grant) -> Response:
            try:
                return await handler(request, context, grant)
            except Invalid as error:
                guard.audit_refusal(context, path, "INVALID")
                return outcome(400, error.code, error.faults)

        super().__init__(
            path, rule, serve, _failure, methods=_ANY_METHOD, authenticate=authenticate, action=path
        )

    async def respond(self, request: Request) -> Response:
        try:
            return await super().respond(request)
        except Exception:
            logger.exception("A FHIR request raised an error")
            message = f"Internal error. Its request id is {logs.request_id.get()}."
            return outcome_of(RequestError(ErrorCode.INTERNAL, message))


async def _metadata(_request: Request, context: Context, _grant: Grant) -> Response:
    return reply(capability_statement(context.settings))


async def _unknown(_request: Request, _context: Context, _grant: Grant) -> Response:
    raise HttpError(404, "There is nothing here. See /fhir/metadata.")


FHIR_ROUTES = (
    _Route("/fhir/metadata", "GET", ANYONE, _metadata),
    _Route("/fhir/Consent", "GET", rules.READ_CONSENTS, interactions.find),
    _Route("/fhir/Consent/_search", "POST", rules.READ_CONSENTS, interactions.find),
    _Route("/fhir/Consent/$status", "GET", rules.READ_STATUS, interactions.status_by_patient),
    _Route("/fhir/Consent/$capture", "POST", rules.CAPTURE_CONSENT, interactions.ask),
    _Route("/fhir/Consent/{id}", "GET", rules.READ_CONSENTS, interactions.read),
    _Route("/fhir/Consent/{id}/$status", "GET", rules.READ_CONSENTS, interactions.status_by_id),
    _Route("/fhir/Consent/{id}/$revoke", "POST", rules.CHANGE_CONSENT, interactions.revoke),
    _Route("/fhir/Consent/{id}/$reenact", "POST", rules.CHANGE_CONSENT, interactions.reenact),
    _Route("/fhir", None, ANYONE, _unknown),
    _Route("/fhir/{rest:path}", None, ANYONE, _unknown),
)
