"""Runs the command behind a page's form."""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from starlette.responses import Response

from cohortgate.core.errors import ErrorCode, Rejected, RequestError, UserError
from cohortgate.domain import guard
from cohortgate.domain.context import Context
from cohortgate.http.requests import HttpError


class Refusal(NamedTuple):
    status: int
    problems: list[str]
    errors: Sequence[UserError] = ()
    retry_after: int | None = None


async def submit(
    context: Context, page: str, command: Callable[[], Awaitable[object]]
) -> Refusal | None:
    """None, once the command has committed."""
    try:
        async with guard.transaction(context, page):
            await command()
    except Rejected as rejection:
        return Refusal(400, [error.message for error in rejection.errors], rejection.errors)
    except RequestError as error:
        if error.code is not ErrorCode.LIMIT_EXCEEDED:
            return Refusal(status_of(error), [error.message])
        guard.audit_refusal(context, page, error.code)
        return Refusal(429, [error.message], retry_after=error.retry_after)
    return None


def with_retry_after(page: Response, refusal: Refusal | None) -> Response:
    if refusal is not None and refusal.retry_after is not None:
        page.headers["retry-after"] = str(refusal.retry_after)
    return page


def status_of(error: RequestError) -> int:
    return error.status if isinstance(error, HttpError) else 503
