"""The token and revocation endpoints, and the documents that describe them."""

from collections.abc import Awaitable, Callable
from urllib.parse import parse_qsl
from uuid import UUID

from authlib.oauth2.rfc6749.util import extract_basic_authorization
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from cohortgate.access.enums import TOKEN_SCOPES
from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE
from cohortgate.core.errors import BadToken, RequestError
from cohortgate.db.rows import ClientRow
from cohortgate.domain import guard
from cohortgate.domain.clients import tokens
from cohortgate.domain.clients.signing_keys import public_keys
from cohortgate.domain.context import Context
from cohortgate.http.requests import HttpError, content_type, read_small_body
from cohortgate.http.routing import GuardedRoute
from cohortgate.web.forms import status_of
from cohortgate.web.oauth.server import AUTH_METHODS, GRANT_TYPE, OAuthServer, Reply

TOKEN_PATH = "/oauth/token"
_REVOCATION_PATH = "/oauth/revoke"
_KEYS_PATH = "/.well-known/jwks.json"
_FORM = "application/x-www-form-urlencoded"
_MAX_FORM_BYTES = 16 * 1024
_NO_STORE = {"cache-control": "no-store", "pragma": "no-cache"}

_Decide = Callable[[Context, OAuthServer, ClientRow | None, dict[str, str]], Awaitable[Reply]]


async def _read(request: Request) -> tuple[dict[str, str], str | None]:
    """The form, and the id of the client that it names."""
    if content_type(request) != _FORM:
        raise HttpError(400, f"Send the body as {_FORM}.")
    pairs = parse_qsl((await read_small_body(request, _MAX_FORM_BYTES)).decode(errors="replace"))
    if len(form := dict(pairs)) < len(pairs):
        raise HttpError(400, "Send each parameter once.")
    try:
        in_header, _ = extract_basic_authorization(
            {"Authorization": request.headers.get("authorization", "")}
        )
    except ValueError:
        raise HttpError(400, "The Authorization header is not valid.") from None
    if in_header and ("client_secret" in form or form.get("client_id", in_header) != in_header):
        raise HttpError(400, "Send the credentials in the header or in the body, not in both.")
    return form, in_header or form.get("client_id")


async def _issue(
    context: Context, server: OAuthServer, client: ClientRow | None, form: dict[str, str]
) -> Reply:
    if "grant_type" not in form:
        raise HttpError(400, "Give the grant_type.")
    if form["grant_type"] != GRANT_TYPE:
        # Authlib would quote the value, and raise for some characters in it.
        return Reply(400, {"error": "unsupported_grant_type"}, {})
    reply = server.decide_token(context.settings.client_token_seconds)
    if reply.status == 200 and client is not None:
        scopes = reply.body["scope"].split()
        reply.body["access_token"] = await tokens.issue_token(context, client.id, scopes)
    return reply


async def _revoke(
    context: Context, server: OAuthServer, client: ClientRow | None, form: dict[str, str]
) -> Reply:
    try:
        claims = await tokens.checked_claims(context, form.get("token", ""))
    except BadToken:
        return server.decide_revocation(is_own_token=None)
    is_own = client is not None and claims["client_id"] == str(client.id)
    reply = server.decide_revocation(is_own_token=is_own)
    if reply.status == 200 and client is not None:
        await tokens.revoke_token(context, client.id, UUID(claims["jti"]))
    return reply


def _failure(_request: Request, error: RequestError) -> Response:
    status = status_of(error)
    code = "temporarily_unavailable" if status in (429, 503) else "invalid_request"
    return JSONResponse({"error": code, "error_description": error.message}, status, _NO_STORE)


def _endpoint(path: str, decide: _Decide) -> GuardedRoute:
    async def respond(request: Request, context: Context, _grant: Grant) -> Response:
        form, client_id = await _read(request)
        async with guard.transaction(context):
            client = await tokens.lock_client(context, client_id)
            reply = await decide(context, OAuthServer(client, form, request.headers), client, form)
        if reply.status != 200:
            named = [client.id] if client else []
            guard.audit_refusal(context, path, reply.body["error"], objects=named)
        return JSONResponse(reply.body, reply.status, reply.headers | _NO_STORE)

    return GuardedRoute(path, ANYONE, respond, _failure, methods=["POST"])


async def _metadata(_request: Request, context: Context, _grant: Grant) -> Response:
    link = context.settings.link
    return JSONResponse(
        {
            "issuer": link(""),
            "token_endpoint": link(TOKEN_PATH),
            "revocation_endpoint": link(_REVOCATION_PATH),
            "jwks_uri": link(_KEYS_PATH),
            "scopes_supported": TOKEN_SCOPES,
            # RFC 8414 needs this member, and allows no empty list.
            "response_types_supported": ["none"],
            "grant_types_supported": [GRANT_TYPE],
            "token_endpoint_auth_methods_supported": AUTH_METHODS,
            "revocation_endpoint_auth_methods_supported": AUTH_METHODS,
        }
    )


async def _keys(_request: Request, context: Context, _grant: Grant) -> Response:
    return JSONResponse({"keys": await public_keys(context)})


OAUTH_ROUTES = (
    _endpoint(TOKEN_PATH, _issue),
    _endpoint(_REVOCATION_PATH, _revoke),
    GuardedRoute("/.well-known/oauth-authorization-server", ANYONE, _metadata, _failure),
    GuardedRoute(_KEYS_PATH, ANYONE, _keys, _failure),
)
