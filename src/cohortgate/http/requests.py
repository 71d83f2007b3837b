"""Reads what every route needs from a request."""

import math
from collections import defaultdict
from collections.abc import AsyncGenerator
from contextlib import AbstractAsyncContextManager
from functools import lru_cache
from urllib.parse import parse_qsl

from starlette.requests import ClientDisconnect, HTTPConnection, Request

from cohortgate.access.grant import Grant
from cohortgate.access.principal import reload_principal
from cohortgate.access.rule import Rule
from cohortgate.core.errors import ErrorCode, RequestError, limit_exceeded
from cohortgate.domain import guard
from cohortgate.domain.context import Context, Registry

ADMISSION = "cohortgate.admission"
"""The request's `Admission`, in the scope of every route that is limited."""

_MAX_RANKED_HEADER = 500
_MAX_FORM_BYTES = 32 * 1024


class HttpError(RequestError):
    """A refusal of the request itself, with the status that says so."""

    def __init__(
        self,
        status: int,
        message: str,
        code: ErrorCode = ErrorCode.BAD_REQUEST,
        headers: dict[str, str] | None = None,
        **extensions: object,
    ) -> None:
        super().__init__(code, message, **extensions)
        self.status = status
        self.headers = headers


def with_status(error: RequestError) -> RequestError:
    """A limit that time will lift is HTTP 429."""
    if error.retry_after is None:
        return error
    headers = {"retry-after": str(error.retry_after)}
    return HttpError(429, error.message, error.code, headers, **error.extensions)


def _weight(parameters: list[str]) -> float:
    for parameter in parameters:
        name, _, value = parameter.partition("=")
        if name.strip() == "q":
            try:
                return weight if math.isfinite(weight := float(value)) else 0
            except ValueError:
                return 0
    return 1


@lru_cache(maxsize=256)
def _ranked(header: str) -> tuple[str, ...]:
    entries = [entry.split(";") for entry in header.lower().split(",")]
    weighted = [(_weight(parameters), value.strip()) for value, *parameters in entries]
    weighted.sort(key=lambda entry: -entry[0])
    return tuple(value for weight, value in weighted if weight > 0 and value)


def ranked(header: str) -> tuple[str, ...]:
    """The values of `Accept` or `Accept-Language`, in lower case, the most wanted first."""
    return _ranked(header[:_MAX_RANKED_HEADER])


def client_ip(request: HTTPConnection) -> str:
    client = request.scope.get("client")
    return client[0] if client else ""


def enter_request(
    request: HTTPConnection,
    registry: Registry,
    rule: Rule,
    authenticate: guard.Authenticate | None = None,
    action: str | None = None,
) -> AbstractAsyncContextManager[tuple[Context, Grant]]:
    """`guard.enter`, with what the request tells of its caller."""

    async def identify(context: Context) -> None:
        context.client_ip = client_ip(request)
        context.accepted_languages = ranked(request.headers.get("accept-language", ""))
        if authenticate is not None:
            await authenticate(context)

    return guard.enter(registry, rule, identify, action)


async def confirm_caller(request: HTTPConnection, context: Context) -> None:
    """After authentication: counts the request against whoever its caller turned out to be."""
    admission = request.scope.get(ADMISSION)
    if admission is not None and await admission.confirm(context.principal.actor_id):
        # A right that was lost during the wait must not serve.
        context.principal = await reload_principal(context.db, context.principal)


def too_large(setting: str, message: str) -> HttpError:
    limit = limit_exceeded(setting, message)
    return HttpError(413, limit.message, limit.code, None, **limit.extensions)


async def chunks_of(request: Request, max_bytes: int, refusal: HttpError) -> AsyncGenerator[bytes]:
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > max_bytes:
        raise refusal
    try:
        async for chunk in request.stream():
            max_bytes -= len(chunk)
            if max_bytes < 0:
                raise refusal
            yield chunk
    except ClientDisconnect:
        raise HttpError(400, "The body was cut off.") from None


async def _read(request: Request, max_bytes: int, refusal: HttpError) -> bytes:
    return b"".join([chunk async for chunk in chunks_of(request, max_bytes, refusal)])


def body_too_large(max_bytes: int) -> HttpError:
    return too_large("max_body_bytes", f"A body holds {max_bytes} bytes at most.")


async def read_body(request: Request, max_bytes: int) -> bytes:
    """`max_bytes` is the setting `max_body_bytes`."""
    return await _read(request, max_bytes, body_too_large(max_bytes))


async def read_small_body(request: Request, max_bytes: int = _MAX_FORM_BYTES) -> bytes:
    """For a bound that no setting lifts."""
    refusal = HttpError(413, f"A body holds {max_bytes} bytes at most here.")
    return await _read(request, max_bytes, refusal)


def content_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def read_form(request: Request) -> defaultdict[str, str]:
    """The fields of a small form. One that is absent is empty."""
    text = (await read_small_body(request)).decode(errors="replace")
    return defaultdict(str, parse_qsl(text))
