"""Puts the routes, the job worker and the database together."""

import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from cohortgate.api.endpoint import GraphQLEndpoint
from cohortgate.background import working
from cohortgate.domain.consent.copy import CONSENT_PDF, open_pdf
from cohortgate.domain.context import Registry
from cohortgate.domain.documents.downloading import DOCUMENT_FILE, open_document
from cohortgate.domain.downloads import Opener
from cohortgate.domain.exports.responses import RESPONSES_FILE, open_responses
from cohortgate.domain.exports.surveys import SURVEY_FILE, open_survey
from cohortgate.domain.fieldwork import files as field_files
from cohortgate.domain.memberships.export import USERS_CSV, open_users_csv
from cohortgate.domain.personal_data.own_copy import OWN_COPY, open_own_copy
from cohortgate.environment import load_settings
from cohortgate.logs import configure_logs
from cohortgate.settings import Settings
from cohortgate.web.account_pages import account_routes
from cohortgate.web.consent_page.routes import consent_routes
from cohortgate.web.downloads import download_route
from cohortgate.web.explorer.routes import Explorer
from cohortgate.web.fhir.routes import fhir_routes
from cohortgate.web.health import health_routes
from cohortgate.web.oauth.routes import oauth_routes
from cohortgate.web.request_log import RequestLog

_DOWNLOADS: dict[str, Opener] = {
    DOCUMENT_FILE: open_document,
    USERS_CSV: open_users_csv,
    CONSENT_PDF: open_pdf,
    SURVEY_FILE: open_survey,
    RESPONSES_FILE: open_responses,
    OWN_COPY: open_own_copy,
    field_files.STUDY_EXPORT: field_files.open_export,
    field_files.TREE_PICTURE: field_files.open_picture,
    field_files.COUPON_SHEET: field_files.open_sheet,
}


def create_app(settings: Settings) -> Starlette:
    """`settings` names a migrated database and a secret key."""
    registry = Registry.connect(settings)
    graphql = GraphQLEndpoint(registry)

    @asynccontextmanager
    async def lifespan(_app: Starlette) -> AsyncIterator[None]:
        try:
            async with working(registry):
                yield
        finally:
            await registry.pool.close()

    async def home(_request: Request) -> Response:
        return RedirectResponse("graphql")

    middleware = [Middleware(RequestLog)]
    if settings.cors_origins:
        middleware.append(
            Middleware(
                CORSMiddleware,
                allow_origins=settings.cors_origins,
                allow_methods=["GET", "POST"],
                allow_headers=["*"],
                allow_credentials=True,
                expose_headers=["x-request-id"],
            )
        )
    routes = [
        *Explorer(settings.explorer_assets).routes(graphql.respond),
        *health_routes(registry),
        *account_routes(registry),
        *oauth_routes(registry),
        *fhir_routes(registry),
        *consent_routes(registry),
        download_route(registry, _DOWNLOADS),
        Route("/", home),
    ]
    app = Starlette(routes=routes, middleware=middleware, lifespan=lifespan)
    app.state.registry = registry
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
    return app
