"""What a server does beside answering requests: queued jobs, and periodic tasks."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cohortgate.access.rule import OPERATOR, Rule
from cohortgate.audit.sealing import seal
from cohortgate.core.errors import RequestError
from cohortgate.core.settings import Settings
from cohortgate.db.engine import separate_engine
from cohortgate.db.keepalive import terminate_abandoned_transactions
from cohortgate.domain import guard
from cohortgate.domain.accounts.passwords import RESET_JOB, answer_reset_request
from cohortgate.domain.accounts.sign_ins import prune_expired
from cohortgate.domain.consent.expiry import expire_next
from cohortgate.domain.context import Context, Registry
from cohortgate.domain.documents.storage import DISCARD_JOB, discard_file
from cohortgate.domain.fieldwork.one_time_codes import CODE_JOB, send_code
from cohortgate.domain.operator import as_operator
from cohortgate.domain.webhooks.deliveries import WEBHOOK_JOB, deliver
from cohortgate.integrations.jobs import Payload
from cohortgate.integrations.mail import MAIL_JOB, send_mail
from cohortgate.integrations.messages import MESSAGE_JOB, send_message
from cohortgate.integrations.worker import Worker, prune_job_log

logger = logging.getLogger(__name__)

_PRUNE_SECONDS = 3600


class Task(NamedTuple):
    """A job's handler, which also takes its payload, or a periodic task."""

    rule: Rule
    function: Callable[..., Awaitable[None]]

    async def run(self, registry: Registry, *payload: Payload) -> None:
        async with guard.enter(registry, self.rule, as_operator) as (context, _):
            await self.function(context, *payload)


async def _reset(context: Context, payload: Payload) -> None:
    async with guard.transaction(context):
        await answer_reset_request(context, payload)


JOBS = {
    MAIL_JOB: Task(OPERATOR, lambda x, job: send_mail(x.db, x.settings, x.keys, job)),
    MESSAGE_JOB: Task(OPERATOR, lambda x, job: send_message(x.db, x.settings, x.keys, job)),
    RESET_JOB: Task(OPERATOR, _reset),
    DISCARD_JOB: Task(OPERATOR, discard_file),
    WEBHOOK_JOB: Task(OPERATOR, deliver),
    CODE_JOB: Task(OPERATOR, send_code),
}


async def _expire(context: Context) -> None:
    found = True
    while found:
        async with guard.transaction(context):
            found = await expire_next(context)


async def _seal(context: Context) -> None:
    await seal(context.db, context.trail.key)


async def _prune(context: Context) -> None:
    await prune_expired(context.db.autocommit())
    await prune_job_log(context.db.autocommit())


def periodic_tasks(settings: Settings) -> dict[Task, float]:
    """Each with the seconds between its runs."""
    return {
        Task(OPERATOR, _seal): settings.audit_seal_seconds,
        Task(OPERATOR, _expire): settings.consent_expiry_check_seconds,
        Task(OPERATOR, _prune): _PRUNE_SECONDS,
    }


async def _repeat(registry: Registry, task: Task, seconds: float) -> None:
    while True:
        try:
            await task.run(registry)
        except RequestError as error:
            details = {"name": task.function.__name__.lstrip("_"), "code": error.code}
            logger.warning("A periodic task will be tried again", extra={"details": details})
        except Exception:
            logger.exception("A periodic task raised an error")
        await asyncio.sleep(seconds)


@asynccontextmanager
async def run_in_background(registry: Registry) -> AsyncIterator[None]:
    settings = registry.settings
    handlers = {name: partial(job.run, registry) for name, job in JOBS.items()}
    worker = Worker(settings.direct_url, registry.keys, handlers, settings.retry_seconds, settings)
    # A connection of their own, with no time limit, so that tasks and requests do not compete.
    unlimited = replace(registry, engine=separate_engine(registry.engine))
    tasks = [asyncio.create_task(_repeat(unlimited, *x)) for x in periodic_tasks(settings).items()]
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
