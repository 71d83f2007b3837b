"""The two kinds of route. Each has a rule, and only one that checks it gets a context."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Collection
from functools import partial

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE, Rule
from cohortgate.core.errors import RequestError
from cohortgate.domain.context import Context
from cohortgate.http.requests import enter_request

Handler = Callable[[Request, Context, Grant], Awaitable[Response]]


class PublicRoute(Route):
    """For an endpoint that needs no context, or enters the guard itself as GraphQL's does."""

    rule = ANYONE


class GuardedRoute(Route):
    """Runs its handler inside the guard. `on_error` answers for the guard and for the handler."""

    def __init__(
        self,
        path: str,
        rule: Rule,
        handler: Handler,
        on_error: Callable[[Request, RequestError], Response],
        *,
        methods: Collection[str] | None = None,
        authenticate: Callable[[Request, Context], Awaitable[None]] | None = None,
        action: str | None = None,
    ) -> None:
        super().__init__(path, self.respond, methods=methods)
        self.rule, self._handler, self._on_error = rule, handler, on_error
        self._authenticate, self._action = authenticate, action

    async def respond(self, request: Request) -> Response:
        registry, response = request.app.state.registry, None
        identify = partial(self._authenticate, request) if self._authenticate else None
        try:
            async with enter_request(request, registry, self.rule, identify, self._action) as entry:
                response = await self._handler(request, *entry)
        except RequestError as error:
            await close_stream(response)
            return self._on_error(request, error)
        return response


async def close_stream(response: Response | None) -> None:
    """An export holds a connection until then."""
    if isinstance(chunks := getattr(response, "body_iterator", None), AsyncGenerator):
        await chunks.aclose()
