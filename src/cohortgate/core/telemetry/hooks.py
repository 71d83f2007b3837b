"""Marks the steps that are measured.

Each takes only words of our own: a name from the schema, a job's name, SQL without its arguments.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cohortgate.core.telemetry.metrics import Metrics
    from cohortgate.core.telemetry.traces import Traces

Step = AbstractContextManager[object]
_NOTHING: Step = nullcontext()


@dataclass(frozen=True, slots=True)
class Telemetry:
    metrics: "Metrics | None" = None
    traces: "Traces | None" = None


_OFF = Telemetry()
_current = ContextVar("telemetry", default=_OFF)


@contextmanager
def reporting_to(telemetry: Telemetry) -> Iterator[None]:
    """For the block, and for the tasks that it starts."""
    previous = _current.set(telemetry)
    try:
        yield
    finally:
        _current.reset(previous)


@contextmanager
def _both(outer: Step, inner: Step) -> Iterator[None]:
    with outer, inner:
        yield


def root_field(coordinate: str) -> Step:
    if (to := _current.get()) is _OFF:
        return _NOTHING
    return _both(
        to.traces.step(coordinate) if to.traces else _NOTHING,
        to.metrics.root_field(coordinate) if to.metrics else _NOTHING,
    )


def pool_wait() -> Step:
    """For a statement that finds every connection in use."""
    to = _current.get()
    return _both(
        to.traces.step("pool wait") if to.traces else _NOTHING,
        to.metrics.pool_wait() if to.metrics else _NOTHING,
    )


def statement(text: str) -> Step:
    traces = _current.get().traces
    return traces.statement(text) if traces else _NOTHING


def job(name: str) -> Step:
    traces = _current.get().traces
    return traces.job(name) if traces else _NOTHING


def graphql_errors(codes: set[str]) -> None:
    """The codes of one reply's errors."""
    to = _current.get()
    if to.metrics:
        to.metrics.graphql_errors(codes)
    if to.traces:
        to.traces.graphql_errors(codes)
