"""Finds the caller, by bearer token or by cookie."""

from typing import Any
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response

from cohortgate.domain.accounts.sign_ins import SignIn, principal_of_token
from cohortgate.domain.context import Context
from cohortgate.errors import ErrorCode
from cohortgate.settings import Settings
from cohortgate.web.requests import HttpError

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


async def authenticate(request: Request, context: Context) -> bool:
    """Sets `context.principal`, and says whether the cookie named it."""
    if (header := request.headers.get("authorization")) is None:
        cookie = request.cookies.get(COOKIE)
        if cookie and _comes_from_trusted_page(request, context.settings):
            context.principal = await principal_of_token(context, cookie)
        return context.principal.id is not None
    scheme, _, token = header.strip().partition(" ")
    if scheme.lower() == "bearer":
        context.principal = await principal_of_token(context, token.strip())
    if context.principal.id is None:
        context.trail.add("refusal", None, "token", reason=ErrorCode.UNAUTHENTICATED)
        await context.trail.flush(context.db)
        raise HttpError(
            401,
            "The bearer token is not valid, or its sign-in has ended.",
            ErrorCode.UNAUTHENTICATED,
            {"www-authenticate": 'Bearer error="invalid_token"'},
        )
    return False


def _attributes(request: Request, settings: Settings) -> dict[str, Any]:
    secure = request.scope["scheme"] == "https" or settings.link("").startswith("https:")
    return {"httponly": True, "samesite": "lax", "secure": secure}


def set_cookie(request: Request, response: Response, settings: Settings, sign_in: SignIn) -> None:
    response.set_cookie(
        COOKIE, sign_in.token, expires=sign_in.expires_at, **_attributes(request, settings)
    )


def clear_cookie(request: Request, response: Response, settings: Settings) -> None:
    response.delete_cookie(COOKIE, **_attributes(request, settings))
