"""Finds the caller, by bearer token or by cookie."""

from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response

from cohortgate.core.errors import BadToken, ErrorCode, Reason
from cohortgate.core.settings import Settings
from cohortgate.domain import guard
from cohortgate.domain.accounts.sign_ins import SignIn, is_sign_in_token
from cohortgate.domain.context import Context
from cohortgate.http.bearer_auth import authenticate_token
from cohortgate.http.requests import HttpError

COOKIE = "cohortgate_token"


def _comes_from_trusted_page(request: Request, settings: Settings) -> bool:
    """Browsers attach the cookie whichever page asks, and SameSite lets sibling hosts through."""
    if (origin := request.headers.get("origin")) is None:
        return request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    public = urlsplit(settings.public_url or "")
    own = (
        f"{request.scope['scheme']}://{request.headers.get('host')}".lower(),
        f"{public.scheme}://{public.netloc}".lower(),
    )
    return origin.lower() in (*own, *settings.cors_origins)


async def authenticate_bearer(request: Request, context: Context) -> None:
    """Sets `context.principal`, if the request has an `Authorization` header."""
    if (header := request.headers.get("authorization")) is None:
        return
    try:
        match header.split():
            case [scheme, token] if scheme.lower() == "bearer":
                await authenticate_token(context, token)
            case _:
                raise BadToken(Reason.INVALID_HEADER, "Send the header as Bearer and one token.")
    except BadToken as error:
        guard.audit_refusal(context, "token", ErrorCode.UNAUTHENTICATED)
        challenge = f'Bearer error="invalid_token", error_description="{error}"'
        code, headers = ErrorCode.UNAUTHENTICATED, {"www-authenticate": challenge}
        raise HttpError(401, str(error), code, headers, reason=error.reason) from None


async def authenticate(request: Request, context: Context) -> bool:
    """The same, with the cookie where there is no header. Says whether that named the caller."""
    if "authorization" in request.headers:
        await authenticate_bearer(request, context)
        return False
    cookie = request.cookies.get(COOKIE, "")
    if is_sign_in_token(cookie) and _comes_from_trusted_page(request, context.settings):
        with suppress(BadToken):
            await authenticate_token(context, cookie)
    return context.principal.id is not None


def _attributes(request: Request, settings: Settings) -> dict[str, Any]:
    secure = request.scope["scheme"] == "https" or settings.link("").startswith("https:")
    # Under a prefix, the host's other programs must not be sent the token.
    path = urlsplit(settings.link("")).path or "/"
    return {"httponly": True, "samesite": "lax", "secure": secure, "path": path}


def set_cookie(request: Request, response: Response, settings: Settings, sign_in: SignIn) -> None:
    response.set_cookie(
        COOKIE, sign_in.token, expires=sign_in.expires_at, **_attributes(request, settings)
    )


def clear_cookie(request: Request, response: Response, settings: Settings) -> None:
    response.delete_cookie(COOKIE, **_attributes(request, settings))
