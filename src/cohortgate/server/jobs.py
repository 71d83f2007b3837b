"""The handler of each kind of queued job."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

from cohortgate.access.rule import OPERATOR, Rule
from cohortgate.domain import guard
from cohortgate.domain.accounts.passwords import RESET_JOB, answer_reset_request
from cohortgate.domain.context import Context, Registry
from cohortgate.domain.documents.storage import DISCARD_JOB, discard_file
from cohortgate.domain.fieldwork.one_time_codes import CODE_JOB, send_code
from cohortgate.domain.operator import as_operator
from cohortgate.domain.webhooks.deliveries import WEBHOOK_JOB, deliver
from cohortgate.integrations.jobs import Payload
from cohortgate.integrations.mail import MAIL_JOB, send_mail
from cohortgate.integrations.messages import MESSAGE_JOB, send_message
from cohortgate.integrations.worker import Worker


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


def job_worker(registry: Registry) -> Worker:
    handlers = {name: partial(job.run, registry) for name, job in JOBS.items()}
    return Worker(registry.settings, registry.keys, handlers, registry.fence)
