"""Puts the routes, the job worker and the database together."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from cohortgate.api.endpoint import GraphQLEndpoint
from cohortgate.audit.transaction import audited_transaction
from cohortgate.db.engine import create_engine
from cohortgate.db.session import Session
from cohortgate.delivery.jobs import Handler, Payload
from cohortgate.delivery.mail import MAIL_JOB, send_mail
from cohortgate.delivery.worker import Worker, prune_job_log
from cohortgate.domain.accounts.passwords import RESET_JOB, answer_reset_request
from cohortgate.domain.accounts.sign_ins import prune_expired
from cohortgate.domain.context import Context, Registry
from cohortgate.domain.documents.downloading import DOCUMENT_FILE, open_document
from cohortgate.domain.documents.storage import DISCARD_JOB, discard_file
from cohortgate.domain.downloads import Opener
from cohortgate.domain.memberships.export import USERS_CSV, open_users_csv
from cohortgate.errors import RequestError
from cohortgate.logs import configure_logs
from cohortgate.settings import Settings, load_settings
from cohortgate.web.account_pages import account_routes
from cohortgate.web.downloads import download_route
from cohortgate.web.explorer.routes import Explorer
from cohortgate.web.health import health_routes
from cohortgate.web.request_log import RequestLog

logger = logging.getLogger(__name__)

_PRUNE_SECONDS = 3600
_DOWNLOADS: dict[str, Opener] = {DOCUMENT_FILE: open_document, USERS_CSV: open_users_csv}


def _job_handlers(registry: Registry) -> dict[str, Handler]:
    def in_transaction(command: Callable[[Context, Payload], Awaitable[None]]) -> Handler:
        async def handle(payload: Payload) -> None:
            context = registry.context()
            async with audited_transaction(context.db, context.trail):
                await command(context, payload)

        return handle

    async def mail(payload: Payload) -> None:
        await send_mail(registry.context().db, registry.settings, registry.keys, payload)

    return {
        MAIL_JOB: mail,
        RESET_JOB: in_transaction(answer_reset_request),
        DISCARD_JOB: lambda payload: discard_file(registry.context(), payload),
    }


async def _prune_regularly(settings: Settings) -> None:
    while True:
        # Not from the requests' pool, whose statements have a time limit.
        engine = create_engine(settings.direct_url)
        db = Session(engine, autocommit_writes=True)
        try:
            await prune_expired(db)
            await prune_job_log(db)
        except RequestError as error:
            logger.warning("Expired rows were not pruned", extra={"details": {"code": error.code}})
        finally:
            await engine.dispose()
        await asyncio.sleep(_PRUNE_SECONDS)


def create_app(settings: Settings) -> Starlette:
    """`settings` names a migrated database and a secret key."""
    registry = Registry.connect(settings)
    graphql = GraphQLEndpoint(registry)

    @asynccontextmanager
    async def lifespan(_app: Starlette) -> AsyncIterator[None]:
        handlers = _job_handlers(registry)
        worker = Worker(settings.direct_url, registry.keys, handlers, settings.mail_retry_seconds)
        pruning = asyncio.create_task(_prune_regularly(settings))
        try:
            async with worker.running():
                yield
        finally:
            pruning.cancel()
            await registry.engine.dispose()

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
    return create_app(settings)
