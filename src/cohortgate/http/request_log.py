"""Gives each request an id and a log line, and masks whatever goes uncaught."""

import logging
import time
from uuid import uuid4

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, Reason

logger = logging.getLogger(__name__)

HAS_RAISED = "cohortgate.has_raised"
"""Set in the scope, since a reply that has begun keeps its status."""


class RequestLogMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request_id, started, status = uuid4().hex, time.perf_counter(), None
        added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        previous = logs.request_id.set(request_id)
        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            logger.exception("A request raised an error")
            scope[HAS_RAISED] = True
            if status is None:
                extensions = {
                    "code": ErrorCode.INTERNAL,
                    "reason": Reason.INTERNAL_SERVER_ERROR,
                    "requestId": request_id,
                }
                body = {"errors": [{"message": "Internal error.", "extensions": extensions}]}
                await JSONResponse(body, 500)(scope, receive, send_with_id)
        finally:
            # The route's pattern, since a path or a query can hold a token or personal data.
            details = {
                "method": scope["method"],
                "route": getattr(scope.get("route"), "path", None),
                "status": status,
                "ms": round((time.perf_counter() - started) * 1000, 1),
            }
            logger.info("Request", extra={"details": details})
            logs.request_id.reset(previous)
