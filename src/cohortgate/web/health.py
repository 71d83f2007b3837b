"""`/healthz` says that the process answers, and `/readyz` that it can serve."""

import asyncio
import logging

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE
from cohortgate.core.errors import StartupError
from cohortgate.db.revisions import pending_after, revision_of
from cohortgate.domain.context import Context
from cohortgate.http.routing import GuardedRoute, PublicRoute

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


async def _alive(_request: Request) -> Response:
    return JSONResponse({"status": "ok"})


def _unavailable(*_: object) -> Response:
    return JSONResponse({"status": "unavailable"}, 503)


async def _ready(_request: Request, context: Context, _grant: Grant) -> Response:
    try:
        async with asyncio.timeout(_READY_SECONDS):
            revision = await revision_of(context.db)
    except TimeoutError:
        return _unavailable()
    if message := _mismatch(revision):
        logger.error(message)
        return JSONResponse({"status": "unavailable", "message": message}, 503)
    return JSONResponse({"status": "ok"})


HEALTH_ROUTES = (
    PublicRoute("/healthz", _alive),
    GuardedRoute("/readyz", ANYONE, _ready, _unavailable),
)
