"""Runs an estimate in another process, so that this one keeps serving.

A pool's workers would stay in memory, go on after a killed server, and hand a Ctrl-C to it as
the estimate's own exception.
"""

import pickle
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import anyio
from anyio.to_process import current_default_process_limiter

from cohortgate.sampling.chains import Respondent
from cohortgate.sampling.estimators import CannotEstimate, Estimates, Method

# With -P, nothing is imported from the folder in which the server was started.
_COMMAND = (sys.executable, "-P", "-m", "cohortgate.sampling.worker")


class WorkerLost(Exception):
    """The process ended without a result, as when the system runs out of memory."""


async def estimate_in_subprocess(people: Sequence[Respondent], method: Method) -> Estimates:
    """At most one for each core runs at a time. Raises CannotEstimate or WorkerLost."""
    async with (
        current_default_process_limiter(),
        # In a session of its own it gets no Ctrl-C, so a stopping server can finish the request.
        await anyio.open_process(_COMMAND, stderr=None, start_new_session=True) as worker,
    ):
        assert worker.stdin and worker.stdout
        with suppress(anyio.BrokenResourceError, ConnectionError):
            await worker.stdin.send(pickle.dumps((people, method, Counter[str]())))
        reply = b"".join([chunk async for chunk in worker.stdout])
        if status := await worker.wait():
            raise WorkerLost(f"The process that computed the estimate ended with status {status}.")
    result: Estimates | CannotEstimate = pickle.loads(reply)
    if isinstance(result, CannotEstimate):
        raise result
    return result
