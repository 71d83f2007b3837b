"""`/healthz` says that the process answers, and `/readyz` that it can serve."""

import asyncio
import logging

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from cohortgate.core.errors import RequestError, StartupError
from cohortgate.db.revisions import pending_after, revision_of
from cohortgate.domain.context import Registry

logger = logging.getLogger(__name__)

_READY_SECONDS = 3


def _mismatch(revision: str | None) -> str | None:
    """The server migrated its database as it started, but that can since have been replaced."""
    try:
        if pending_after(revision):
            return "The database is not at this release's revision. Run `cohortgate doctor`."
    except StartupError as refusal:
        return str(refusal)
    return None


def health_routes(registry: Registry) -> list[Route]:
    async def alive(_request: Request) -> Response:
        return JSONResponse({"status": "ok"})

    async def ready(_request: Request) -> Response:
        try:
            async with asyncio.timeout(_READY_SECONDS):
                revision = await revision_of(registry.context().db)
        except (RequestError, TimeoutError):
            return JSONResponse({"status": "unavailable"}, 503)
        if message := _mismatch(revision):
            logger.error(message)
            return JSONResponse({"status": "unavailable", "message": message}, 503)
        return JSONResponse({"status": "ok"})

    return [Route("/healthz", alive), Route("/readyz", ready)]
