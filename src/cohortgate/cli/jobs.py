"""`cohortgate job`: the queue of mail, SMS, webhooks and other work."""

from collections.abc import Sequence
from typing import Annotated

import orjson
import typer

from cohortgate.cli.options import AsJson, Data, command_group
from cohortgate.cli.registry import change_registry, read_registry
from cohortgate.core.errors import StartupError
from cohortgate.domain.context import Context
from cohortgate.integrations.job_admin import JobRow, retry_failed, unfinished_jobs

job = command_group("job", "List queued jobs, and retry failed ones.")

_LARGEST_ID = 2**63 - 1


def _line(job: JobRow) -> str:
    state = f"{job.id:>8}  {job.status:7}  {job.name:13}  {job.created_at:%Y-%m-%d %H:%M} UTC"
    return f"{state}  attempt {job.attempts}: {job.reason}" if job.reason else state


@job.command("list")
def list_all(
    failed: Annotated[
        bool, typer.Option("--failed", help="Only those that failed for good.")
    ] = False,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Print each job that is not done, with the reason of its last failure. It names nobody."""
    found = read_registry(data, lambda context: unfinished_jobs(context.db, only_failed=failed))
    if as_json:
        listed = [dict(zip(job._fields, job, strict=True)) for job in found]
        print(orjson.dumps({"jobs": listed}, option=orjson.OPT_INDENT_2).decode())
    else:
        for job in found:
            print(_line(job))


@job.command()
def retry(
    ids: Annotated[
        list[int] | None,
        typer.Argument(metavar="ID...", min=1, max=_LARGEST_ID, help="As `job list` prints them."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Every failed job.")] = False,
    data: Data = None,
) -> None:
    """Queue jobs again that have failed for good. A running server then takes them up."""
    if bool(ids) == every:
        raise StartupError("Give either the ids of failed jobs, or --all.")

    async def queue_again(context: Context) -> Sequence[int]:
        queued = await retry_failed(context.db, ids or None)
        if others := sorted(set(ids or ()) - set(queued)):
            named = ", ".join(map(str, others))
            raise StartupError(f"There is no failed job {named}. Nothing was queued.")
        context.audit("job.retry", *map(str, queued))
        return queued

    count = len(change_registry(data, queue_again))
    print(f"Queued {count} job{'s' * (count != 1)} again.")
