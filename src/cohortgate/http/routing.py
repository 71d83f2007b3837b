"""The two kinds of route. Each has a rule, and only one that checks it gets a context.

Both hold every request to its caller's limits.
"""

from collections.abc import AsyncGenerator, Awaitable, Callable, Collection

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import Message, Receive, Scope, Send

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE, Rule
from cohortgate.core.errors import RequestError
from cohortgate.domain.context import Context
from cohortgate.http.authentication import COOKIE
from cohortgate.http.caller_limits import Admission
from cohortgate.http.requests import (
    ADMISSION,
    HttpError,
    client_ip,
    confirm_caller,
    enter_request,
    with_status,
)

Handler = Callable[[Request, Context, Grant], Awaitable[Response]]
OnError = Callable[[Request, RequestError], Response]

# They matter most while the server is busy.
_NEVER_LIMITED = ("/healthz", "/readyz", "/metrics")
_SMALL_BODY_BYTES = 64 * 1024


async def _read_ahead(request: Request) -> Receive:
    """A small body is read before its turn, so that a slow sender keeps nobody waiting.

    A large one stays in its socket until then, so that a queue takes little memory.
    """
    declared, receive = request.headers.get("content-length", ""), request.receive
    if not declared.isdecimal() or not 0 < int(declared) <= _SMALL_BODY_BYTES:
        return receive
    last = await receive()
    body = last.get("body", b"")
    while last.get("more_body"):
        last = await receive()
        body += last.get("body", b"")
    unread = [{**last, "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


def _token_in(request: Request) -> str | None:
    """Whatever may name the caller. That of a link is in its path."""
    given = request.scope["path_params"].get("token") or request.headers.get("authorization")
    return given or request.cookies.get(COOKIE)


def _as_graphql_errors(_request: Request, error: RequestError) -> Response:
    assert isinstance(error, HttpError)
    errors = [{"message": error.message, "extensions": {"code": error.code, **error.extensions}}]
    return JSONResponse({"errors": errors}, error.status, {"cache-control": "no-store"})


class _LimitedRoute(Route):
    _on_error: OnError = staticmethod(_as_graphql_errors)

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self.path in _NEVER_LIMITED:
            await super().handle(scope, receive, send)
            return
        request = Request(scope, receive)
        limits = request.app.state.caller_limits
        admission = scope[ADMISSION] = Admission(limits, client_ip(request), _token_in(request))
        try:
            try:
                admission.open()
                receive = await _read_ahead(request)
                await admission.take_turn()
            except RequestError as error:
                await self._refusal(request, error)(scope, receive, send)
            else:
                await super().handle(scope, receive, send)
        finally:
            admission.close()

    def _refusal(self, request: Request, error: RequestError) -> Response:
        response = self._on_error(request, with_status(error))
        if error.retry_after is not None:
            response.headers["retry-after"] = str(error.retry_after)
        return response


class PublicRoute(_LimitedRoute):
    """For an endpoint that needs no context, or enters the guard itself as GraphQL's does."""

    rule = ANYONE


class GuardedRoute(_LimitedRoute):
    """Runs its handler inside the guard. `on_error` answers for the guard and for the handler."""

    def __init__(
        self,
        path: str,
        rule: Rule,
        handler: Handler,
        on_error: OnError,
        *,
        methods: Collection[str] | None = None,
        authenticate: Callable[[Request, Context], Awaitable[None]] | None = None,
        action: str | None = None,
    ) -> None:
        super().__init__(path, self.respond, methods=methods)
        self.rule, self._handler, self._on_error = rule, handler, on_error
        self._authenticate, self._action = authenticate, action

    async def respond(self, request: Request) -> Response:
        async def identify(context: Context) -> None:
            if self._authenticate is not None:
                await self._authenticate(request, context)
            await confirm_caller(request, context)

        registry, response = request.app.state.registry, None
        try:
            async with enter_request(request, registry, self.rule, identify, self._action) as entry:
                response = await self._handler(request, *entry)
        except RequestError as error:
            await close_stream(response)
            return self._refusal(request, error)
        if admission := request.scope.get(ADMISSION):
            admission.end_turn()
        return response


async def close_stream(response: Response | None) -> None:
    """An export holds a connection until then."""
    if isinstance(chunks := getattr(response, "body_iterator", None), AsyncGenerator):
        await chunks.aclose()
