"""Counts and traces each request. It is installed only if metrics or traces are on."""

import time
from contextlib import nullcontext

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cohortgate.core.telemetry.hooks import Telemetry, reporting_to
from cohortgate.http.request_log import HAS_RAISED

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}


class InstrumentationMiddleware:
    """Goes around `RequestLogMiddleware`, whose line then has the trace's id."""

    def __init__(self, app: ASGIApp, telemetry: Telemetry) -> None:
        self._app = app
        self._telemetry = telemetry

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            with reporting_to(self._telemetry):
                await self._measure(scope, receive, send)
        else:
            # Jobs and periodic tasks start from here. The tasks take turns on a connection of
            # their own, which must not read as a full pool.
            with reporting_to(Telemetry(traces=self._telemetry.traces)):
                await self._app(scope, receive, send)

    async def _measure(self, scope: Scope, receive: Receive, send: Send) -> None:
        metrics, traces = self._telemetry.metrics, self._telemetry.traces
        method = scope["method"] if scope["method"] in _METHODS else "_OTHER"
        started = time.perf_counter()
        head: Message = {}

        async def send_and_note(message: Message) -> None:
            if message["type"] == "http.response.start":
                head.update(message)
            await send(message)

        with traces.request(method) if traces else nullcontext():
            try:
                await self._app(scope, receive, send_and_note)
            finally:
                route = getattr(scope.get("route"), "path", "")
                status = 500 if HAS_RAISED in scope else head.get("status")
                if metrics:
                    metrics.request(route, method, status, time.perf_counter() - started)
                if traces:
                    request_id = dict(head.get("headers", ())).get(b"x-request-id", b"")
                    traces.request_ended(route, method, status, request_id.decode())
