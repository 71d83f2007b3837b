"""Serves the files behind download links, always as attachments."""

import asyncio
import re
from collections.abc import AsyncGenerator, Mapping
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.domain.context import Context, Registry
from cohortgate.domain.downloads import DOWNLOADS_PATH, DownloadHandler, File, follow_link
from cohortgate.http.requests import context_of

_HEADERS = {
    "cache-control": "no-store",
    "content-security-policy": "default-src 'none'; sandbox",
    "referrer-policy": "no-referrer",
}
_REFUSALS = (ErrorCode.FORBIDDEN, ErrorCode.UNAUTHENTICATED)


async def _close(chunks: object) -> None:
    """An export holds a connection until then."""
    if isinstance(chunks, AsyncGenerator):
        await chunks.aclose()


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
            await _close(self.body_iterator)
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


async def _open(
    context: Context, handlers: Mapping[str, DownloadHandler], token: str
) -> File | None:
    try:
        if (link := await follow_link(context, token)) is not None:
            kind, arguments = link
            return await handlers[kind](context, arguments)
    except RequestError as error:
        if error.code not in _REFUSALS:
            raise
    context.trail.add("refusal", context.principal.actor_id, "download", reason=ErrorCode.FORBIDDEN)
    return None


def download_route(registry: Registry, handlers: Mapping[str, DownloadHandler]) -> Route:
    async def respond(request: Request) -> Response:
        context, file = context_of(request, registry), None
        try:
            file = await _open(context, handlers, request.path_params["token"])
            await context.trail.flush(context.db)
        except RequestError as error:
            await _close(file and file.chunks)
            if (seconds := error.extensions.get("retryAfter")) is None:
                return PlainTextResponse(error.message, 503, _HEADERS)
            return PlainTextResponse(error.message, 429, _HEADERS | {"retry-after": str(seconds)})
        if file is None:
            return PlainTextResponse(
                "This link does not work any more. Ask for a new one.", 403, _HEADERS
            )
        return attachment(file)

    return Route(f"{DOWNLOADS_PATH}/{{token}}", respond)
