"""Runs the command behind a page's form."""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from cohortgate.audit.transaction import audited_transaction
from cohortgate.core.errors import ErrorCode, Rejected, RequestError, UserError
from cohortgate.domain.context import Context
from cohortgate.http.requests import HttpError


class Refusal(NamedTuple):
    status: int
    problems: list[str]
    errors: Sequence[UserError] = ()


async def submit(
    context: Context, page: str, command: Callable[[], Awaitable[object]]
) -> Refusal | None:
    """None, once the command has committed."""
    try:
        try:
            async with audited_transaction(context.db, context.trail):
                await command()
            return None
        except Rejected as rejection:
            reason = rejection.errors[0].code.name
            refusal = Refusal(400, [error.message for error in rejection.errors], rejection.errors)
        except RequestError as error:
            if error.code is not ErrorCode.LIMIT_EXCEEDED:
                raise
            reason, refusal = error.code, Refusal(429, [error.message])
        context.trail.add("refusal", context.principal.actor_id, page, reason=reason)
        await context.trail.flush(context.db)
    except RequestError as error:
        return Refusal(status_of(error), [error.message])
    return refusal


def status_of(error: RequestError) -> int:
    return error.status if isinstance(error, HttpError) else 503
