"""Counts for Prometheus. No label holds anything that a caller can choose."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import prometheus_client as prometheus
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

from cohortgate.core.errors import ErrorCode
from cohortgate.core.telemetry.multiprocess import VARIABLE

MEDIA_TYPE = "text/plain; version=0.0.4"
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
# The schema has hundreds of root fields, and each bucket is a series for each of them.
_FIELD_SECONDS = (0.01, 0.1, 1, 10)


class Stored(NamedTuple):
    """What the database holds. Every server reports the same."""

    jobs_queued: int
    jobs_failed: int
    jobs_oldest_age_seconds: float
    audit_unsealed_age_seconds: float


_MEANINGS = (
    "Jobs that are due, running, or waiting for another attempt.",
    "Jobs that have failed for good, and stay in the queue.",
    "How long the oldest queued job has been due.",
    "The age of the oldest audit entry that is not yet sealed.",
)


def _gauges(stored: Stored | None) -> Iterator[prometheus.Metric]:
    meaning = "Whether the database answered this scrape."
    yield GaugeMetricFamily("cohortgate_database_up", meaning, stored is not None)
    if stored is not None:
        for name, meaning, value in zip(Stored._fields, _MEANINGS, stored, strict=True):
            yield GaugeMetricFamily(f"cohortgate_{name}", meaning, value)


class _Collected:
    def __init__(self, metrics: Iterable[prometheus.Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> Iterator[prometheus.Metric]:
        yield from self._metrics


def _forget_ended_workers(folder: str) -> None:
    """Their gauges go. Their counts stay in the totals, which would fall otherwise."""
    for path in Path(folder).glob("gauge_live*.db"):
        pid = int(path.stem.rpartition("_")[2])
        try:
            os.kill(pid, 0)
        except OSError:
            # Another worker's scrape may be quicker.
            with suppress(FileNotFoundError):
                mark_process_dead(pid, folder)  # type: ignore[no-untyped-call]


class Metrics:
    def __init__(self, pool_size: int) -> None:
        # They would double the series, and only where there is a single worker.
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        self._own = own = prometheus.CollectorRegistry()
        counter = partial(prometheus.Counter, registry=own)
        histogram = partial(prometheus.Histogram, registry=own, buckets=_SECONDS)
        gauge = partial(prometheus.Gauge, registry=own, multiprocess_mode="livesum")
        self._requests = counter(
            "cohortgate_http_requests_total",
            "Requests that have ended.",
            ["route", "method", "status"],
        )
        self._request_seconds = histogram(
            "cohortgate_http_request_duration_seconds",
            "From the start of a request to the end of its reply.",
            ["route", "method"],
        )
        self._errors = counter(
            "cohortgate_graphql_errors_total",
            "GraphQL replies that held an error with this code.",
            ["code"],
        )
        self._field_seconds = histogram(
            "cohortgate_graphql_field_duration_seconds",
            "The time of a root field, with all below it.",
            ["field"],
            buckets=_FIELD_SECONDS,
        )
        self._wait_seconds = histogram(
            "cohortgate_pool_wait_duration_seconds",
            "Requests' waits for a database connection, while all of a worker's were in use.",
        )
        self._in_use = gauge(
            "cohortgate_pool_connections_in_use",
            "Database connections that requests and jobs hold.",
        )
        gauge("cohortgate_pool_size", "The most that they can hold.").set(pool_size)
        # Prometheus sees no increase in a series that begins at 1.
        for code in ErrorCode:
            self._errors.labels(code)

    def request(self, route: str, method: str, status: int | None, seconds: float) -> None:
        self._requests.labels(route, method, status or "").inc()
        self._request_seconds.labels(route, method).observe(seconds)

    def graphql_errors(self, codes: Iterable[str]) -> None:
        for code in codes:
            self._errors.labels(code).inc()

    def root_field(self, coordinate: str) -> AbstractContextManager[object]:
        return self._field_seconds.labels(coordinate).time()

    def pool_wait(self) -> AbstractContextManager[object]:
        return self._wait_seconds.time()

    def pool_use(self, connections: int) -> None:
        self._in_use.set(connections)

    def exposition(self, stored: Stored | None) -> bytes:
        """The totals of all of the server's workers, in Prometheus's text format."""
        if folder := os.environ.get(VARIABLE):
            _forget_ended_workers(folder)
            counted = MultiProcessCollector(None, folder).collect()  # type: ignore[no-untyped-call]
        else:
            counted = self._own.collect()
        return prometheus.generate_latest(_Collected([*counted, *_gauges(stored)]))
