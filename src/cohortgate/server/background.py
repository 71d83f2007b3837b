"""What a server does beside answering requests: queued jobs, and periodic tasks."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import replace

from cohortgate.audit.sealing import seal
from cohortgate.audit.transaction import audited_transaction
from cohortgate.core.errors import RequestError
from cohortgate.db.engine import separate_engine
from cohortgate.db.keepalive import terminate_abandoned_transactions
from cohortgate.domain.accounts.passwords import RESET_JOB, answer_reset_request
from cohortgate.domain.accounts.sign_ins import prune_expired
from cohortgate.domain.consent.expiry import expire_next
from cohortgate.domain.context import Context, Registry
from cohortgate.domain.documents.storage import DISCARD_JOB, discard_file
from cohortgate.domain.fieldwork.one_time_codes import CODE_JOB, send_code
from cohortgate.domain.webhooks.deliveries import WEBHOOK_JOB, deliver
from cohortgate.integrations.jobs import Handler, Payload
from cohortgate.integrations.mail import MAIL_JOB, send_mail
from cohortgate.integrations.messages import MESSAGE_JOB, send_message
from cohortgate.integrations.worker import Worker, prune_job_log

logger = logging.getLogger(__name__)

_PRUNE_SECONDS = 3600


async def _reset(context: Context, payload: Payload) -> None:
    async with audited_transaction(context.db, context.trail):
        await answer_reset_request(context, payload)


_JOBS: dict[str, Callable[[Context, Payload], Awaitable[None]]] = {
    MAIL_JOB: lambda context, job: send_mail(context.db, context.settings, context.keys, job),
    MESSAGE_JOB: lambda context, job: send_message(context.db, context.settings, context.keys, job),
    RESET_JOB: _reset,
    DISCARD_JOB: discard_file,
    WEBHOOK_JOB: deliver,
    CODE_JOB: send_code,
}


async def _expire(context: Context) -> None:
    found = True
    while found:
        async with audited_transaction(context.db, context.trail):
            found = await expire_next(context)


async def _seal(context: Context) -> None:
    await seal(context.db, context.trail.key)


async def _prune(context: Context) -> None:
    await prune_expired(context.db.autocommit())
    await prune_job_log(context.db.autocommit())


async def _repeat(
    registry: Registry, task: Callable[[Context], Awaitable[None]], seconds: float
) -> None:
    while True:
        try:
            await task(registry.context())
        except RequestError as error:
            details = {"name": task.__name__.lstrip("_"), "code": error.code}
            logger.warning("A periodic task will be tried again", extra={"details": details})
        except Exception:
            logger.exception("A periodic task raised an error")
        await asyncio.sleep(seconds)


@asynccontextmanager
async def working(registry: Registry) -> AsyncIterator[None]:
    def handler(name: str) -> Handler:
        return lambda payload: _JOBS[name](registry.context(), payload)

    settings = registry.settings
    worker = Worker(
        settings.direct_url,
        registry.keys,
        {name: handler(name) for name in _JOBS},
        settings.retry_seconds,
        settings,
    )
    # A connection of their own, with no time limit, so that tasks and requests do not compete.
    unlimited = replace(registry, engine=separate_engine(registry.engine))
    intervals = {
        _seal: settings.audit_seal_seconds,
        _expire: settings.consent_expiry_check_seconds,
        _prune: _PRUNE_SECONDS,
    }
    tasks = [asyncio.create_task(_repeat(unlimited, *each)) for each in intervals.items()]
    tasks.append(
        asyncio.create_task(terminate_abandoned_transactions(settings.direct_url, settings))
    )
    try:
        async with worker.running():
            yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await unlimited.engine.dispose()
