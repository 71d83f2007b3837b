"""`/healthz` says that the process answers, and `/readyz` that it can serve."""

import asyncio
import logging

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE
from cohortgate.core.errors import RequestError
from cohortgate.db.revisions import pending_after
from cohortgate.db.state import is_still_full, known_revision_of
from cohortgate.domain.context import Context
from cohortgate.http.routing import GuardedRoute, PublicRoute
from cohortgate.integrations.disks import full_disks

logger = logging.getLogger(__name__)

_READY_SECONDS = 3


async def _obstacle(context: Context) -> str | None:
    """It names no path, since anybody can ask."""
    # First, since a full disk can be why the database does not answer.
    if full := await asyncio.to_thread(next, full_disks(context.settings), None):
        return f"The disk of {full.of} is full. (COHORTGATE_MIN_FREE_DISK_BYTES)"
    # The server migrated its database as it started, but that can since have been replaced.
    if pending_after(await known_revision_of(context.db)):
        return "The database is not at this release's revision. Run `cohortgate doctor`."
    if await is_still_full(context.db):
        return "The database has no space left on its disk."
    return None


async def _alive(_request: Request) -> Response:
    return JSONResponse({"status": "ok"})


def _unavailable(**details: str) -> Response:
    return JSONResponse({"status": "unavailable", **details}, 503)


def _refused(request: Request, error: RequestError) -> Response:
    is_later = request.app.state.registry.fence.is_closed
    return _unavailable(message=error.message) if is_later else _unavailable()


async def _ready(_request: Request, context: Context, _grant: Grant) -> Response:
    try:
        async with asyncio.timeout(_READY_SECONDS):
            message = await _obstacle(context)
    except (TimeoutError, OSError):
        return _unavailable()
    if message:
        logger.error(message)
        return _unavailable(message=message)
    return JSONResponse({"status": "ok"})


HEALTH_ROUTES = (
    PublicRoute("/healthz", _alive),
    GuardedRoute("/readyz", ANYONE, _ready, _refused),
)
