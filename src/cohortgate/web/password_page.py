"""Where the link in a reset or access mail leads, unless a front end has its own page."""

from urllib.parse import parse_qs

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cohortgate.audit.transaction import audited_transaction
from cohortgate.domain.accounts.hashing import MIN_PASSWORD
from cohortgate.domain.accounts.passwords import PASSWORD_PAGE, reset_password
from cohortgate.domain.context import Context, Registry
from cohortgate.errors import ErrorCode, Rejected, RequestError
from cohortgate.web.pages import page
from cohortgate.web.requests import HttpError, context_of, read_body

_MAX_FORM_BYTES = 32 * 1024


def _form(token: str, problems: list[str], status: int = 200, *, done: bool = False) -> Response:
    return page(
        "password.html", status, token=token, problems=problems, shortest=MIN_PASSWORD, done=done
    )


async def _reset(context: Context, token: str, password: str) -> Response:
    try:
        async with audited_transaction(context.db, context.trail):
            await reset_password(context, token=token, password=password)
    except Rejected as rejection:
        reason = rejection.errors[0].code.name
        response = _form(token, [error.message for error in rejection.errors], 400)
    except RequestError as error:
        if error.code is not ErrorCode.LIMIT_EXCEEDED:
            raise
        reason, response = error.code, _form(token, [error.message], 429)
    else:
        return _form("", [], done=True)
    context.trail.add("refusal", None, PASSWORD_PAGE, reason=reason)
    await context.trail.flush(context.db)
    return response


def password_route(registry: Registry) -> Route:
    async def respond(request: Request) -> Response:
        token = request.query_params.get("token", "")
        if request.method != "POST":
            # Mail scanners open links, so opening this one changes nothing.
            return _form(token, [])
        try:
            form = parse_qs((await read_body(request, _MAX_FORM_BYTES)).decode(errors="replace"))
            token, password, repeated = (
                form.get(name, [""])[0] for name in ("token", "password", "repeated")
            )
            if password != repeated:
                return _form(token, ["The two passwords differ."], 400)
            return await _reset(context_of(request, registry), token, password)
        except RequestError as error:
            return _form(token, [error.message], error.status if type(error) is HttpError else 503)

    return Route(PASSWORD_PAGE, respond, methods=["GET", "POST"])
