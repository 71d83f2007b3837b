"""Where the links in mail about an account lead, unless a front end has its own pages.

Mail scanners open links, so opening one changes nothing.
"""

from collections.abc import Awaitable, Callable, Mapping

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cohortgate.core.errors import UserErrorCode, rejected
from cohortgate.domain.accounts.email_validation import VALIDATION_PAGE, validate_email
from cohortgate.domain.accounts.hashing import MIN_PASSWORD
from cohortgate.domain.accounts.passwords import PASSWORD_PAGE, reset_password
from cohortgate.domain.context import Context, Registry
from cohortgate.http.requests import HttpError, context_of, read_form
from cohortgate.web.forms import Refusal, submit
from cohortgate.web.pages import page

_Command = Callable[[Context, Mapping[str, str]], Awaitable[None]]


async def _set_password(context: Context, form: Mapping[str, str]) -> None:
    if form["password"] != form["repeated"]:
        raise rejected(UserErrorCode.INVALID, "The two passwords differ.")
    await reset_password(context, token=form["token"], password=form["password"])


async def _validate(context: Context, form: Mapping[str, str]) -> None:
    await validate_email(context, token=form["token"])


def _route(registry: Registry, path: str, template: str, command: _Command) -> Route:
    def show(token: str, refusal: Refusal | None = None, *, done: bool = False) -> Response:
        status, problems, _ = refusal or Refusal(200, [])
        return page(
            template, status, token=token, problems=problems, shortest=MIN_PASSWORD, done=done
        )

    async def respond(request: Request) -> Response:
        token = request.query_params.get("token", "")
        if request.method != "POST":
            return show(token)
        try:
            form = await read_form(request)
        except HttpError as error:
            return show(token, Refusal(error.status, [error.message]))
        context = context_of(request, registry)
        refusal = await submit(context, path, lambda: command(context, form))
        return show(form["token"], refusal, done=refusal is None)

    return Route(path, respond, methods=["GET", "POST"])


def account_routes(registry: Registry) -> list[Route]:
    return [
        _route(registry, PASSWORD_PAGE, "password.html", _set_password),
        _route(registry, VALIDATION_PAGE, "validate_email.html", _validate),
    ]
