"""Starts and stops what the settings turn on. A library is imported only if it is needed."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from cohortgate.core.settings import Settings
from cohortgate.core.telemetry.hooks import Telemetry

if TYPE_CHECKING:
    from cohortgate.core.telemetry.metrics import Metrics

_SAMPLE_SECONDS = 1


def telemetry_for(settings: Settings) -> Telemetry:
    metrics = traces = None
    if settings.metrics_token is not None:
        from cohortgate.core.telemetry.metrics import Metrics

        metrics = Metrics(settings.pool_size)
    if settings.traces_url is not None:
        from cohortgate.core.telemetry.traces import Traces

        traces = Traces(settings.traces_url)
    return Telemetry(metrics, traces)


async def _sample(metrics: "Metrics", connections_in_use: Callable[[], int]) -> None:
    """Another worker may answer the scrape, and cannot ask this one."""
    while True:
        metrics.pool_use(connections_in_use())
        await asyncio.sleep(_SAMPLE_SECONDS)


@asynccontextmanager
async def running(
    telemetry: Telemetry, connections_in_use: Callable[[], int]
) -> AsyncIterator[None]:
    metrics = telemetry.metrics
    sampling = metrics and asyncio.create_task(_sample(metrics, connections_in_use))
    try:
        yield
    finally:
        if sampling:
            sampling.cancel()
        if telemetry.traces:
            await asyncio.to_thread(telemetry.traces.close)
