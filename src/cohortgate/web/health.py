"""`/healthz` says that the process answers, and `/readyz` that it can serve."""

import asyncio

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from cohortgate.domain.context import Registry
from cohortgate.errors import RequestError

_READY_SECONDS = 3


def health_routes(registry: Registry) -> list[Route]:
    async def alive(_request: Request) -> Response:
        return JSONResponse({"status": "ok"})

    async def ready(_request: Request) -> Response:
        try:
            async with asyncio.timeout(_READY_SECONDS):
                await registry.context().db.ping()
        except (RequestError, TimeoutError):
            return JSONResponse({"status": "unavailable"}, 503)
        return JSONResponse({"status": "ok"})

    return [Route("/healthz", alive), Route("/readyz", ready)]
