"""Ends the connections of clients that stall. uvicorn alone would wait for them forever."""

import asyncio
import logging
from typing import Any

import orjson
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from cohortgate.core.errors import ErrorCode, RequestError, limit_exceeded
from cohortgate.db.errors import outcome_unknown

logger = logging.getLogger(__name__)

_CHECKS_PER_TIMEOUT = 4
# So that a byte now and then does not keep a request open.
_PROGRESS_BYTES = 16 * 1024
_MAX_HEAD_BYTES = 128 * 1024


class TimeoutProtocol(HttpToolsProtocol):
    """It checks its connection now and then, so that a request costs no timer."""

    def __init__(self, *, client_timeout_seconds: float, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._interval = client_timeout_seconds / _CHECKS_PER_TIMEOUT
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._seen: object = None
        self._idle_checks = self._body_bytes = self._head_bytes = self._drains = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._check()

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in self._timers.values():
            timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        scope = self.scope
        super().data_received(data)
        if self.cycle is not None and self.cycle.scope is self.scope:
            self._head_bytes = 0
            self._body_bytes += len(data)
        elif self.scope is scope:
            self._head_bytes += len(data)
            if self._head_bytes > _MAX_HEAD_BYTES:
                message = f"A request's address and headers hold {_MAX_HEAD_BYTES} bytes at most."
                self._refuse(431, RequestError(ErrorCode.BAD_REQUEST, message))

    def resume_writing(self) -> None:
        self._drains += 1
        super().resume_writing()

    def shutdown(self) -> None:
        super().shutdown()
        # Just before uvicorn cancels the request, which it would report as an internal error.
        if (seconds := self.config.timeout_graceful_shutdown) is not None:
            self._timers["shutdown"] = self.loop.call_later(seconds, self._give_up)

    def _give_up(self) -> None:
        self._refuse(503, outcome_unknown("The server has stopped"))

    def _is_clients_turn(self) -> bool:
        cycle = self.cycle
        if cycle is None or cycle.response_complete:
            return True
        return cycle.more_body and not (self.flow.read_paused or cycle.waiting_for_100_continue)

    def _check(self) -> None:
        unsent = self.transport.get_write_buffer_size()
        state: object = None
        if unsent:
            state = (unsent, self._drains)
        elif self._is_clients_turn():
            state = (self.cycle, self._body_bytes // _PROGRESS_BYTES)
        is_stuck = state is not None and state == self._seen
        self._seen, self._idle_checks = state, self._idle_checks + 1 if is_stuck else 0
        self._timers["check"] = self.loop.call_later(self._interval, self._check)
        if self._idle_checks < _CHECKS_PER_TIMEOUT:
            return
        if self.scope is not None:
            logger.info("A client was too slow")
        if unsent or self.scope is None:
            self.transport.abort()
        else:
            error = limit_exceeded("client_timeout_seconds", "The request came too slowly.")
            self._refuse(408, error)

    def _refuse(self, status: int, error: RequestError) -> None:
        """Closes the connection, with this reply unless another one is due or has begun."""
        cycle = self.cycle
        if cycle is not None and cycle.scope is self.scope:
            may_reply = not cycle.response_started and not self.pipeline
        else:
            may_reply = cycle is None or cycle.response_complete
        if cycle is not None:
            cycle.disconnected = True
        if may_reply and not self.transport.is_closing():
            extensions = {"code": error.code, **error.extensions}
            body = orjson.dumps({"errors": [{"message": error.message, "extensions": extensions}]})
            headers = b"content-type: application/json\r\nconnection: close\r\ncontent-length: %d"
            self.transport.write(STATUS_LINE[status] + headers % len(body) + b"\r\n\r\n" + body)
        self.transport.close()
