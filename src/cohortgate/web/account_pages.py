"""Where the links in mail about an account lead, unless a front end has its own pages.

Mail scanners open links, so opening one changes nothing.
"""

from collections.abc import Awaitable, Callable, Mapping

from starlette.requests import Request
from starlette.responses import Response

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE
from cohortgate.core.errors import RequestError, UserErrorCode, rejected
from cohortgate.domain.accounts.email_disowning import DISOWN_PAGE, disown_email
from cohortgate.domain.accounts.email_validation import VALIDATION_PAGE, validate_email
from cohortgate.domain.accounts.hashing import MIN_PASSWORD
from cohortgate.domain.accounts.passwords import PASSWORD_PAGE, reset_password
from cohortgate.domain.context import Context
from cohortgate.http.requests import read_form
from cohortgate.http.routing import GuardedRoute
from cohortgate.web.forms import Refusal, status_of, submit, with_retry_after
from cohortgate.web.pages import page

_Command = Callable[[Context, Mapping[str, str]], Awaitable[None]]


async def _set_password(context: Context, form: Mapping[str, str]) -> None:
    if form["password"] != form["repeated"]:
        raise rejected(UserErrorCode.INVALID, "The two passwords differ.")
    await reset_password(context, token=form["token"], password=form["password"])


async def _validate(context: Context, form: Mapping[str, str]) -> None:
    await validate_email(context, token=form["token"])


async def _disown(context: Context, form: Mapping[str, str]) -> None:
    await disown_email(context, form["token"])


def _route(path: str, template: str, command: _Command) -> GuardedRoute:
    def show(token: str, refusal: Refusal | None = None, *, done: bool = False) -> Response:
        status, problems, *_ = refusal or Refusal(200, [])
        return page(
            template, status, token=token, problems=problems, shortest=MIN_PASSWORD, done=done
        )

    async def respond(request: Request, context: Context, _grant: Grant) -> Response:
        if request.method != "POST":
            return show(request.query_params.get("token", ""))
        form = await read_form(request)
        refusal = await submit(context, path, lambda: command(context, form))
        return with_retry_after(show(form["token"], refusal, done=refusal is None), refusal)

    def fail(request: Request, error: RequestError) -> Response:
        refusal = Refusal(status_of(error), [error.message])
        return show(request.query_params.get("token", ""), refusal)

    return GuardedRoute(path, ANYONE, respond, fail, methods=["GET", "POST"])


ACCOUNT_ROUTES = (
    _route(PASSWORD_PAGE, "password.html", _set_password),
    _route(VALIDATION_PAGE, "validate_email.html", _validate),
    _route(DISOWN_PAGE, "disown_email.html", _disown),
)
