"""Serves the page. Mail scanners open links, so only a POST changes anything."""

import tomllib
from collections.abc import Awaitable, Callable, Mapping
from functools import cache
from importlib.resources import files
from urllib.parse import quote, urlencode

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE
from cohortgate.core.errors import RequestError, UserError, UserErrorCode
from cohortgate.domain import guard
from cohortgate.domain.accounts.hashing import MIN_PASSWORD
from cohortgate.domain.accounts.users import full_name
from cohortgate.domain.consent import documents, pdf
from cohortgate.domain.consent.rules import READ_CONSENTS
from cohortgate.domain.context import Context
from cohortgate.domain.inputs import NOT_TEXT
from cohortgate.domain.languages import texts
from cohortgate.domain.languages.catalog import native_names
from cohortgate.domain.partners import consent_links
from cohortgate.domain.partners.consent_links import ConsentLink
from cohortgate.domain.partners.link_sending import CONSENT_PAGE, replace_void_link
from cohortgate.http.requests import HttpError, ranked, read_form
from cohortgate.http.routing import GuardedRoute, Handler
from cohortgate.web.downloads import attachment
from cohortgate.web.forms import Refusal, status_of, submit, with_retry_after
from cohortgate.web.pages import page


@cache
def _catalog() -> dict[str, dict[str, str]]:
    """The page's own words, by language."""
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
        for file in (files(__package__) / "words").iterdir()
    }


def _words_in(preferred: texts.Preferences) -> tuple[str, dict[str, str]]:
    """The language that they are in, and the words."""
    language = next((code for code in preferred if code in _catalog()), texts.ENGLISH)
    return language, _catalog()[language]


def _preferred(request: Request, context: Context) -> texts.Preferences:
    """The language chosen on the page, then the patient's, then the phone's."""
    on_phone = (form for code in context.accepted_languages for form in texts.fallback_codes(code))
    return (*texts.preferences(context, request.query_params.get("language")), *on_phone)


def _notice(
    preferred: texts.Preferences, status: int, detail: str | None = None, *, state: str = "dead"
) -> Response:
    """`state` is the key of the words to show, unless there is an error's `detail`."""
    language, words = _words_in(preferred)
    return page(
        "consent_notice.html", status, language=language, words=words, detail=detail, state=state
    )


def _problem(error: UserError) -> str:
    """The key of the words for it."""
    if error.code is UserErrorCode.OUTDATED:
        return "text_changed"
    if error.path in (("username",), ("email",)) and error.code is UserErrorCode.TAKEN:
        return f"{error.path[0]}_taken"
    is_field = error.path in (("username",), ("email",), ("password",))
    return f"{error.path[0]}_invalid" if is_field else "failed"


async def _show(
    request: Request,
    context: Context,
    link: ConsentLink,
    refusal: Refusal | None = None,
    form: Mapping[str, str] | None = None,
) -> Response:
    preferred, consent, document = _preferred(request, context), link.consent, link.document
    text_language = consent.language or documents.content_language(document, preferred)
    language, words = _words_in(preferred)
    title_language = texts.shown_language(link.kind.title, preferred)
    problems = [_problem(error) for error in refusal.errors] or ["failed"] if refusal else []
    return page(
        "consent.html",
        refusal.status if refusal else 200,
        link=link,
        consent=consent,
        token=request.path_params["token"],
        step=request.query_params.get("step"),
        chosen=request.query_params.get("language"),
        name=full_name(context.principal.user) if context.principal.user else "",
        language=language,
        words=words,
        title=link.kind.title[title_language],
        title_language=title_language,
        text=document.content[text_language],
        text_language=text_language,
        sha256=documents.content_sha256(document, (text_language,)),
        languages=await native_names(context, document.content),
        problems=list(dict.fromkeys(problems)),
        typed=form or {},
        shortest=MIN_PASSWORD,
    )


async def _act(context: Context, token: str, form: Mapping[str, str]) -> None:
    if any(map(NOT_TEXT.search, form.values())):
        raise HttpError(400, "The form holds a character that cannot be used.")
    match form["action"]:
        case "accept":
            await consent_links.accept(
                context,
                token,
                document_id=form["document"],
                language=form["language"],
                sha256=form["sha256"],
            )
        case "decline":
            await consent_links.decline(context, token)
        case "withdraw":
            await consent_links.withdraw(context, token)
        case "sign-in":
            await consent_links.set_up_sign_in(
                context,
                token,
                username=form["username"],
                email=form["email"],
                password=form["password"],
            )
        case _:
            raise HttpError(400, "The form names no action.")


async def _page(request: Request, context: Context, link: ConsentLink) -> Response:
    if request.method != "POST":
        return await _show(request, context, link)
    token, form = request.path_params["token"], await read_form(request)
    if refusal := await submit(context, CONSENT_PAGE, lambda: _act(context, token, form)):
        link = await consent_links.open_link(context, token) or link
        return with_retry_after(await _show(request, context, link, refusal, form), refusal)
    query = {
        "language": request.query_params.get("language"),
        "step": form["action"] == "sign-in" and "signed-up",
    }
    given = urlencode({name: value for name, value in query.items() if value})
    # Relative, so that it holds behind a proxy that adds a prefix.
    return RedirectResponse(f"{quote(token)}?{given}".rstrip("?"), 303)


async def _pdf(_request: Request, context: Context, link: ConsentLink) -> Response:
    guard.check(context, READ_CONSENTS)
    return attachment(await pdf.pdf_of(context, link.consent, by_link=True))


def _failure(request: Request, error: RequestError) -> Response:
    on_phone = ranked(request.headers.get("accept-language", ""))
    preferred = tuple(form for code in on_phone for form in texts.fallback_codes(code))
    return _notice(preferred, status_of(error), error.message)


async def _closed(request: Request, context: Context) -> Response:
    token, preferred = request.path_params["token"], _preferred(request, context)
    obstacle = await consent_links.obstacle_of(context, token)
    is_form = obstacle == "void" and request.method == "POST"
    if not is_form or (await read_form(request))["action"] != "new-link":
        status = 403 if obstacle == "unconfirmed" else 404
        return _notice(preferred, status, state=obstacle or "dead")
    refusal = await submit(context, CONSENT_PAGE, lambda: replace_void_link(context, token))
    if refusal is None:
        return _notice(preferred, 200, state="replaced")
    if refusal.errors:
        return _notice(preferred, 404)
    return _notice(preferred, refusal.status, refusal.problems[0])


def _by_link(serve: Callable[[Request, Context, ConsentLink], Awaitable[Response]]) -> Handler:
    async def respond(request: Request, context: Context, _grant: Grant) -> Response:
        try:
            if link := await consent_links.open_link(context, request.path_params["token"]):
                return await serve(request, context, link)
            return await _closed(request, context)
        except RequestError as error:
            return _notice(_preferred(request, context), status_of(error), error.message)

    return respond


_PATH = f"{CONSENT_PAGE}/{{token}}"
CONSENT_ROUTES = (
    GuardedRoute(_PATH, ANYONE, _by_link(_page), _failure, methods=["GET", "POST"]),
    GuardedRoute(f"{_PATH}/pdf", ANYONE, _by_link(_pdf), _failure),
)
