"""Puts the routes, the job worker and the database together."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware

from cohortgate.api.endpoint import GraphQLEndpoint
from cohortgate.core.environment import load_settings
from cohortgate.core.logs import configure_logs
from cohortgate.core.settings import Settings
from cohortgate.core.telemetry.lifespan import running, telemetry_for
from cohortgate.db.engine import pool_of
from cohortgate.domain.context import Registry
from cohortgate.http.caller_limits import CallerLimits
from cohortgate.http.instrumentation import InstrumentationMiddleware
from cohortgate.http.request_log import RequestLogMiddleware
from cohortgate.server.jobs import job_worker
from cohortgate.server.periodic_tasks import run_periodic_tasks
from cohortgate.web.account_pages import ACCOUNT_ROUTES
from cohortgate.web.consent_page.routes import CONSENT_ROUTES
from cohortgate.web.downloads import DOWNLOAD_ROUTE
from cohortgate.web.explorer.routes import Explorer
from cohortgate.web.fhir.routes import FHIR_ROUTES
from cohortgate.web.health import HEALTH_ROUTES
from cohortgate.web.oauth.routes import OAUTH_ROUTES


def create_app(settings: Settings) -> Starlette:
    """`settings` names a migrated database and a secret key."""
    registry = Registry.connect(settings)
    graphql = GraphQLEndpoint(registry)
    telemetry = telemetry_for(settings)

    @asynccontextmanager
    async def lifespan(_app: Starlette) -> AsyncIterator[None]:
        try:
            measuring = running(telemetry, pool_of(registry.engine).checkedout)
            async with measuring, run_periodic_tasks(registry), job_worker(registry).running():
                yield
        finally:
            await registry.engine.dispose()

    middleware = [Middleware(RequestLogMiddleware)]
    if telemetry.metrics or telemetry.traces:
        middleware.insert(0, Middleware(InstrumentationMiddleware, telemetry))
    if settings.cors_origins:
        middleware.append(
            Middleware(
                CORSMiddleware,
                allow_origins=settings.cors_origins,
                allow_methods=["GET", "POST"],
                allow_headers=["*"],
                allow_credentials=True,
                expose_headers=["x-request-id", "retry-after"],
            )
        )
    routes = [
        *Explorer(settings.explorer_assets).routes(graphql.respond),
        *HEALTH_ROUTES,
        *ACCOUNT_ROUTES,
        *OAUTH_ROUTES,
        *FHIR_ROUTES,
        *CONSENT_ROUTES,
        DOWNLOAD_ROUTE,
    ]
    if telemetry.metrics:
        # Imported here, since it brings the library in.
        from cohortgate.web.metrics import metrics_route

        routes.append(metrics_route(registry, telemetry.metrics))
    app = Starlette(routes=routes, middleware=middleware, lifespan=lifespan)
    # Starlette's redirect is built from the request, so it would lead out of a proxy's prefix.
    app.router.redirect_slashes = False
    app.state.registry, app.state.caller_limits = registry, CallerLimits(settings)
    return app


def create_worker_app() -> Starlette:
    """For a process that `cohortgate serve` starts, and hands its settings by the environment."""
    settings = load_settings()
    configure_logs(settings.log_level)
    app = create_app(settings)
    # A large reply is thousands of short-lived objects. By default the collector would run every
    # 700 of them, and often go through the schema too.
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 5, 10)
    # While a thread reads a large input, the event loop waits this long after each system call.
    sys.setswitchinterval(0.0002)
    return app
