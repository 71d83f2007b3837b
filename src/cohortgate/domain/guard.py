"""The one way into the domain. It checks the rule, opens the transaction and writes the audit.

Only `enter` makes a `Context`, and it hands one over only once a rule has admitted the caller.
An `action` is the name under which refusals are audited. Without one, they are only raised.
"""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from uuid import UUID

from cohortgate.access.grant import Grant
from cohortgate.access.rule import Rule, authorize
from cohortgate.audit.transaction import audited_transaction
from cohortgate.core.errors import ErrorCode, Rejected, RequestError
from cohortgate.domain.context import Context, Registry

Authenticate = Callable[[Context], Awaitable[object]]
"""Sets `context.principal`, which is anonymous until then."""

DENIALS = (ErrorCode.UNAUTHENTICATED, ErrorCode.FORBIDDEN)


@asynccontextmanager
async def enter(
    registry: Registry,
    rule: Rule,
    authenticate: Authenticate | None = None,
    action: str | None = None,
) -> AsyncIterator[tuple[Context, Grant]]:
    """One request, job or command. Its reads and refusals are committed as the block ends.

    Send the reply after the block, so that nothing leaves if that commit fails.
    """
    context = registry.context()
    try:
        if authenticate is not None:
            await authenticate(context)
        try:
            yield context, check(context, rule)
        except RequestError as error:
            if action is not None and error.code in DENIALS:
                audit_refusal(context, action, error.code)
            raise
    except Exception:
        await commit_audit(context)
        raise
    await commit_audit(context)


def check(context: Context, rule: Rule, action: str | None = None) -> Grant:
    """What a further rule gives the caller. Raises if that is nothing, and runs no SQL."""
    try:
        return authorize(rule, context.principal)
    except RequestError as error:
        if action is not None:
            audit_refusal(context, action, error.code)
        raise


@asynccontextmanager
async def transaction(context: Context, action: str | None = None) -> AsyncIterator[None]:
    """Commits the block's writes with their audit entries. `Rejected` input is a refusal."""
    try:
        async with audited_transaction(context.db, context.trail):
            yield
    except Rejected as rejection:
        if action is not None:
            audit_refusal(context, action, rejection.errors[0].code.name)
        raise


def audit_refusal(
    context: Context,
    action: str,
    reason: str,
    *,
    objects: Iterable[UUID] = (),
    subjects: Iterable[UUID] = (),
) -> None:
    actor_id = context.principal.actor_id
    context.trail.add(
        "refusal", actor_id, action, objects=objects, subjects=subjects, reason=reason
    )


async def commit_audit(context: Context) -> None:
    """Commits the reads and refusals so far. A stream calls it before each part that it sends."""
    await context.trail.flush(context.db)
