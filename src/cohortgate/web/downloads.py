"""Serves the files behind download links, always as attachments."""

import asyncio
import re
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from cohortgate.access.grant import Grant
from cohortgate.access.rule import ANYONE
from cohortgate.core.errors import RequestError, forbidden
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.domain.download_handlers import DOWNLOAD_HANDLERS
from cohortgate.domain.downloads import DOWNLOADS_PATH, File, Link, read_link
from cohortgate.http.requests import ADMISSION
from cohortgate.http.routing import GuardedRoute, close_stream
from cohortgate.web.forms import status_of

_HEADERS = {
    "cache-control": "no-store",
    "content-security-policy": "default-src 'none'; sandbox",
    "referrer-policy": "no-referrer",
}


class _Stream(StreamingResponse):
    """When a client goes away, Starlette leaves the source open, and cancels its clean-up too."""

    async def __call__(self, _scope: Scope, receive: Receive, send: Send) -> None:
        sending = asyncio.create_task(self.stream_response(send))
        tasks = (sending, asyncio.create_task(self.listen_for_disconnect(receive)))
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            await close_stream(self)
        if not sending.cancelled():
            sending.result()


def attachment(file: File) -> Response:
    """A failure midway breaks the connection, so that a part cannot pass for the whole."""
    plain = re.sub(r"[^\w .()-]", "_", file.name, flags=re.ASCII)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(file.name, safe='')}"
    headers = _HEADERS | {"content-disposition": disposition}
    if file.size is not None:
        headers["content-length"] = str(file.size)
    return _Stream(file.chunks, headers=headers, media_type=file.mime_type)


async def _authenticate(request: Request, context: Context) -> None:
    context.state[Link] = await read_link(context, request.path_params["token"])


async def _download(request: Request, context: Context, _grant: Grant) -> Response:
    if (link := context.state[Link]) is None or context.principal.actor_id is None:
        raise forbidden()
    handler = DOWNLOAD_HANDLERS[link.kind]
    grant = guard.check(context, handler.rule)
    if handler.is_export:
        request.scope[ADMISSION].count_as_export()
    return attachment(await handler.open(context, grant, link.arguments))


def _failure(_request: Request, error: RequestError) -> Response:
    if error.code in guard.DENIALS:
        message = "This link does not work any more. Ask for a new one."
        return PlainTextResponse(message, 403, _HEADERS)
    return PlainTextResponse(error.message, status_of(error), _HEADERS)


# The link names the caller, and each kind of file has a rule of its own.
DOWNLOAD_ROUTE = GuardedRoute(
    f"{DOWNLOADS_PATH}/{{token}}",
    ANYONE,
    _download,
    _failure,
    authenticate=_authenticate,
    action="download",
)
