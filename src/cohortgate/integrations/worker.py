"""Runs queued jobs. Every server process has a worker, and each job goes to one of them."""

import asyncio
import logging
from collections import deque
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from datetime import timedelta

import orjson
import sqlalchemy as sa
from pgqueuer import AsyncpgDriver, Job, Queries, QueueManager, RetryRequested
from pgqueuer.core.buffers import JobStatusLogBuffer
from pgqueuer.core.executors import AbstractEntrypointExecutor

from cohortgate.core.clock import steady_now
from cohortgate.core.errors import RequestError
from cohortgate.core.keys import Keys
from cohortgate.core.settings import Settings
from cohortgate.core.telemetry import hooks
from cohortgate.db.engine import connect
from cohortgate.db.fence import Fence
from cohortgate.db.session import Session
from cohortgate.integrations.jobs import Delayed, Handler, Undeliverable

logger = logging.getLogger(__name__)

LONGEST_WAIT_SECONDS = 15 * 60
# About three days. After that the job stays in the queue as failed.
_MAX_ATTEMPTS = 300
_RECONNECT_SECONDS = 2
_SHORTEST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.2, 5
# Then a running job goes back into the queue. Container runtimes kill a process after 10 s.
_STOP_SECONDS = 5
_JOBS_AT_ONCE = 8
# By its payload too: after a failover, another job can have the id.
_REMOVE = "DELETE FROM pgqueuer WHERE id = $1 AND payload = $2"


class _Manager(QueueManager):
    async def log_failure(
        self,
        job: Job,
        executor: AbstractEntrypointExecutor,
        exc: Exception,
        jbuff: JobStatusLogBuffer,
    ) -> None:
        """pgqueuer would also give a job up if the database failed as it was put back."""
        if isinstance(exc, Undeliverable):
            await super().log_failure(job, executor, exc, jbuff)
        else:
            # The job still counts against this manager's limit, so the next one takes it over.
            self.shutdown.set()


class Worker:
    def __init__(
        self, settings: Settings, keys: Keys, handlers: Mapping[str, Handler], fence: Fence
    ) -> None:
        self._settings, self._keys, self._handlers, self._fence = settings, keys, handlers, fence
        # A job that is put back, or whose worker is gone, may not wake the queue.
        shortest = min(settings.retry_seconds, settings.job_takeover_seconds)
        self._poll = timedelta(
            seconds=min(max(shortest, _SHORTEST_POLL_SECONDS), _LONGEST_POLL_SECONDS)
        )
        self._stopping = asyncio.Event()
        self._manager: QueueManager | None = None
        self._recently_done: deque[tuple[int, bytes | None]] = deque(maxlen=_JOBS_AT_ONCE * 8)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        task = asyncio.create_task(self._run())
        try:
            yield
        finally:
            self._stopping.set()
            if self._manager is not None:
                self._manager.shutdown.set()
            with suppress(TimeoutError):
                await asyncio.wait_for(task, _STOP_SECONDS)

    async def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                await self._work_while_connected()
            except Exception as error:
                details = {"reason": type(error).__name__}
                logger.warning("The job queue lost the database", extra={"details": details})
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), _RECONNECT_SECONDS)

    async def _work_while_connected(self) -> None:
        # The queue is polled, so a time limit also finds a connection that has gone silent.
        settings = self._settings
        connection = await connect(settings.direct_url, settings.database_timeout_seconds, settings)
        try:
            await self._fence.admit(connection)
            # What was done as the last connection broke is still queued, and would be done again.
            await connection.executemany(_REMOVE, self._recently_done)
            self._manager = manager = _Manager(Queries(AsyncpgDriver(connection)))
            connection.add_termination_listener(lambda _: manager.shutdown.set())
            for name in self._handlers:
                manager.entrypoint(name, on_failure="hold")(self._handle)
            if not self._stopping.is_set():
                await manager.run(
                    dequeue_timeout=self._poll,
                    batch_size=2,
                    max_concurrent_tasks=_JOBS_AT_ONCE,
                    heartbeat_timeout=timedelta(seconds=settings.job_takeover_seconds),
                )
        finally:
            connection.terminate()

    async def _handle(self, job: Job) -> None:
        if self._fence.is_closed and self._manager is not None:
            self._manager.shutdown.set()
            raise RetryRequested(timedelta(0), "a later release has migrated the database")
        with hooks.job(job.entrypoint):
            await self._attempt(job)

    async def _attempt(self, job: Job) -> None:
        # pgqueuer stores the text of what we raise, so no other exception may reach it.
        details = {"job": job.id, "name": job.entrypoint, "attempt": job.attempts + 1}
        try:
            payload = orjson.loads(self._keys.decrypt(job.payload or b""))
            await self._handlers[job.entrypoint](payload)
        except (Undeliverable, Delayed, RequestError) as error:
            reason, final = str(error), isinstance(error, Undeliverable)
        except asyncio.CancelledError:
            # pgqueuer deletes a job that is cancelled.
            raise RetryRequested(timedelta(0), "the server stopped") from None
        except Exception as error:
            logger.exception("A job raised an error", extra={"details": details})
            reason, final = type(error).__name__, False
        else:
            self._recently_done.append((job.id, job.payload))
            logger.info("A job is done", extra={"details": details})
            return
        details["reason"] = reason
        if final or job.attempts + 1 >= _MAX_ATTEMPTS:
            logger.error("A job has failed for good", extra={"details": details})
            raise Undeliverable(reason)
        logger.warning("A job will be tried again", extra={"details": details})
        wait = min(self._settings.retry_seconds * 2**job.attempts, LONGEST_WAIT_SECONDS)
        raise RetryRequested(timedelta(seconds=wait), reason)


async def prune_job_log(db: Session) -> None:
    for name in ("pgqueuer_log", "pgqueuer_statistics"):
        table = sa.table(name, sa.column("created", sa.DateTime(timezone=True)))
        await db.run(table.delete().where(table.c.created < steady_now() - timedelta(days=30)))
