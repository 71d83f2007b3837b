"""Serves a rule and a handler of the test's own from the running server."""

from contextlib import contextmanager

from starlette.responses import JSONResponse

from cohortgate.http.authentication import authenticate_bearer
from cohortgate.http.routing import GuardedRoute


def _failure(_request, error):
    return JSONResponse(error.code)


@contextmanager
def serving(world, rule, read):
    """Gives a function from a caller to the reply: what `read` returned, or an error's code."""

    async def handler(_request, context, grant):
        return JSONResponse(await read(context, grant))

    route = GuardedRoute(
        "/probe", rule, handler, _failure, authenticate=authenticate_bearer, action="test.probe"
    )
    world.server.app.routes.append(route)
    try:
        yield lambda caller: world[caller].http.get("/probe").json()
    finally:
        world.server.app.routes.remove(route)
