"""What each worker does at intervals."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

from cohortgate.access.rule import OPERATOR
from cohortgate.audit.sealing import seal
from cohortgate.core.errors import RequestError
from cohortgate.core.settings import Settings
from cohortgate.db.engine import separate_engine
from cohortgate.db.keepalive import terminate_abandoned_transactions
from cohortgate.db.state import known_revision_of
from cohortgate.domain import guard
from cohortgate.domain.accounts.sign_ins import prune_expired
from cohortgate.domain.consent.expiry import expire_next, take_back_next
from cohortgate.domain.context import Context, Registry
from cohortgate.domain.withdrawal_log import catch_up
from cohortgate.domain.withdrawal_log_links import link_former_logs
from cohortgate.integrations.jobs import reschedule_jobs_from_the_future
from cohortgate.integrations.worker import prune_job_log
from cohortgate.server.jobs import Task

logger = logging.getLogger(__name__)

_PRUNE_SECONDS = 3600
_FOLD_CHECK_SECONDS = 1
_REVISION_SECONDS = 1
_CATCH_UP_SECONDS = 10


async def _expire(context: Context) -> None:
    for step in (expire_next, take_back_next):
        found = True
        while found:
            async with guard.transaction(context):
                found = await step(context)


async def _reschedule(context: Context) -> None:
    await reschedule_jobs_from_the_future(context.db.autocommit())


async def _check_revision(context: Context) -> None:
    await known_revision_of(context.db)


async def _compare_withdrawal_log(context: Context) -> None:
    await catch_up(context, compare_all=True)
    await link_former_logs(context)


async def _seal(context: Context) -> None:
    await seal(context.db, context.trail.key)


async def _store_repeats(context: Context, seconds: float | None = None) -> None:
    trail, seconds = (
        context.trail,
        context.settings.audit_fold_seconds if seconds is None else seconds,
    )
    await trail.repeats.store_older_than(seconds, context.db.autocommit(), trail.key)


async def _store_last_repeats(registry: Registry) -> None:
    try:
        async with asyncio.timeout(registry.settings.database_timeout_seconds):
            await Task(OPERATOR, partial(_store_repeats, seconds=0)).run(registry)
    except (RequestError, TimeoutError):
        logger.warning("The last counts of repeated refusals could not be stored")


async def _prune(context: Context) -> None:
    await prune_expired(context.db.autocommit())
    await prune_job_log(context.db.autocommit())


def periodic_tasks(settings: Settings) -> dict[Task, float]:
    """Each with the seconds between its runs."""
    return {
        Task(OPERATOR, _seal): settings.audit_seal_seconds,
        Task(OPERATOR, _store_repeats): _FOLD_CHECK_SECONDS,
        Task(OPERATOR, _expire): settings.consent_expiry_check_seconds,
        Task(OPERATOR, _prune): _PRUNE_SECONDS,
        Task(OPERATOR, _reschedule): settings.consent_expiry_check_seconds,
        Task(OPERATOR, _check_revision): _REVISION_SECONDS,
        Task(OPERATOR, catch_up): _CATCH_UP_SECONDS,
        Task(OPERATOR, _compare_withdrawal_log): _PRUNE_SECONDS,
    }


async def _repeat(registry: Registry, task: Task, seconds: float) -> None:
    while True:
        try:
            await task.run(registry)
        except RequestError as error:
            details = {"name": task.function.__name__.lstrip("_"), "code": error.code}
            # The fence has said why, once.
            if not registry.fence.is_closed:
                logger.warning("A periodic task will be tried again", extra={"details": details})
        except Exception:
            logger.exception("A periodic task raised an error")
        await asyncio.sleep(seconds)


@asynccontextmanager
async def run_periodic_tasks(registry: Registry) -> AsyncIterator[None]:
    settings = registry.settings
    # A connection of their own, with no time limit, so that tasks and requests do not compete.
    unlimited = replace(registry, engine=separate_engine(registry.engine))
    loops = [_repeat(unlimited, *each) for each in periodic_tasks(settings).items()]
    loops.append(terminate_abandoned_transactions(settings.direct_url, settings))
    tasks = [asyncio.create_task(loop) for loop in loops]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await _store_last_repeats(unlimited)
        await unlimited.engine.dispose()
