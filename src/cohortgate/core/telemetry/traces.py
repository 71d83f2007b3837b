"""Sends spans to an OpenTelemetry collector, from a thread of their own."""

import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from importlib.metadata import version

from opentelemetry.context import Context
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.resources import OTELResourceDetector, Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.trace import Span, SpanKind, StatusCode, format_trace_id, get_current_span

from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, RequestError

_STOP_SECONDS = 2
_MAX_STATEMENT_CHARACTERS = 2_000
_STRING = re.compile(r"'(?:[^']|'')*'")
_OUR_FAULTS = {ErrorCode.INTERNAL, ErrorCode.UNAVAILABLE}


@lru_cache(maxsize=500)
def _described(statement: str) -> tuple[str, str]:
    """Its first word, and its text. Values are arguments, but a string could still slip in."""
    text = " ".join(_STRING.sub("?", statement).split())
    return text.lstrip("(").partition(" ")[0], text[:_MAX_STATEMENT_CHARACTERS]


def _fail(span: Span, kind: str) -> None:
    span.set_attribute("error.type", kind)
    span.set_status(StatusCode.ERROR)


class Traces:
    def __init__(self, url: str) -> None:
        ours = {"service.name": "cohortgate", "service.version": version("cohortgate")}
        resource = Resource.create(ours).merge(OTELResourceDetector().detect())
        self._provider = TracerProvider(resource=resource, shutdown_on_exit=False)
        self._provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(url)))
        self._tracer = self._provider.get_tracer("cohortgate")

    def close(self) -> None:
        """Sends what is left. The library would wait half a minute for a silent collector."""
        sending = threading.Thread(target=self._provider.shutdown, daemon=True)
        sending.start()
        sending.join(_STOP_SECONDS)

    @contextmanager
    def _span(
        self,
        name: str,
        kind: SpanKind,
        attributes: dict[str, str] | None = None,
        parent: Context | None = None,
    ) -> Iterator[Span]:
        # The library would record an exception's message, which can quote what users sent.
        with self._tracer.start_as_current_span(
            name, parent, kind, attributes, record_exception=False, set_status_on_exception=False
        ) as span:
            try:
                yield span
            except RequestError as error:
                _fail(span, error.code.value)
                raise
            except BaseException as error:
                _fail(span, type(error).__name__)
                raise

    @contextmanager
    def _trace(self, name: str, kind: SpanKind, attributes: dict[str, str]) -> Iterator[Span]:
        with self._span(name, kind, attributes, parent=Context()) as span:
            trace_id = format_trace_id(span.get_span_context().trace_id)
            previous = logs.trace_id.set(trace_id if span.is_recording() else None)
            try:
                yield span
            finally:
                logs.trace_id.reset(previous)

    def request(self, method: str) -> AbstractContextManager[Span]:
        """Always a new trace. A caller's `traceparent` could hold anything, and forces sampling."""
        return self._trace(method, SpanKind.SERVER, {"http.request.method": method})

    def request_ended(self, route: str, method: str, status: int | None, request_id: str) -> None:
        span = get_current_span()
        span.set_attribute("cohortgate.request.id", request_id)
        if route:
            span.update_name(f"{method} {route}")
            span.set_attribute("http.route", route)
        if status is not None:
            span.set_attribute("http.response.status_code", status)
            if status >= 500:
                _fail(span, str(status))

    def graphql_errors(self, codes: Iterable[str]) -> None:
        span, names = get_current_span(), sorted(map(str, codes))
        span.set_attribute("cohortgate.graphql.error_codes", names)
        if faults := [name for name in names if name in _OUR_FAULTS]:
            _fail(span, faults[0])

    def job(self, name: str) -> AbstractContextManager[Span]:
        return self._trace(f"job {name}", SpanKind.CONSUMER, {})

    def step(self, name: str) -> AbstractContextManager[object]:
        """Only within a request or a job that is sampled, so periodic tasks make no traces."""
        if not get_current_span().is_recording():
            return nullcontext()
        return self._span(name, SpanKind.INTERNAL)

    def statement(self, statement: str) -> AbstractContextManager[object]:
        if not get_current_span().is_recording():
            return nullcontext()
        verb, text = _described(statement)
        attributes = {"db.system.name": "postgresql", "db.query.text": text}
        return self._span(verb, SpanKind.CLIENT, attributes)
