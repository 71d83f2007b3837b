"""Serves `/metrics` to whoever holds its token."""

import asyncio
import hmac
from dataclasses import replace
from datetime import UTC, datetime

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from cohortgate.access.rule import ANYONE
from cohortgate.audit.sealing import oldest_unsealed
from cohortgate.core.errors import RequestError
from cohortgate.core.settings import revealed
from cohortgate.core.telemetry.metrics import MEDIA_TYPE, Metrics, Stored
from cohortgate.db.engine import pool_of, separate_engine
from cohortgate.domain import guard
from cohortgate.domain.context import Registry
from cohortgate.http.routing import PublicRoute
from cohortgate.integrations.job_admin import job_backlog

_DATABASE_SECONDS = 3


async def _stored(registry: Registry) -> Stored | None:
    # A scrape matters most when every connection of the pool is in use.
    engine = separate_engine(registry.engine)
    try:
        entering = guard.enter(replace(registry, engine=engine), ANYONE)
        async with asyncio.timeout(_DATABASE_SECONDS), entering as (context, _):
            backlog, unsealed = await job_backlog(context.db), await oldest_unsealed(context.db)
    except (RequestError, TimeoutError):
        return None
    finally:
        await engine.dispose()
    age = max((datetime.now(UTC) - unsealed).total_seconds(), 0) if unsealed else 0
    return Stored(*backlog, age)


def metrics_route(registry: Registry, metrics: Metrics) -> PublicRoute:
    token = revealed(registry.settings.metrics_token).encode()

    async def respond(request: Request) -> Response:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(given.strip().encode(), token):
            message = "Send COHORTGATE_METRICS_TOKEN as a bearer token."
            return PlainTextResponse(message, 401, {"www-authenticate": "Bearer"})
        metrics.pool_use(pool_of(registry.engine).checkedout())
        text = await run_in_threadpool(metrics.exposition, await _stored(registry))
        return Response(text, 200, {"cache-control": "no-store"}, MEDIA_TYPE)

    # Its token belongs to no user or client, so no rule can name it.
    return PublicRoute("/metrics", respond)
