"""The one way into the domain. It checks the rule, opens the transaction and writes the audit.

Only `enter` makes a `Context`, and it hands one over only once a rule has admitted the caller.
An `action` is the name under which refusals are audited. Without one, they are only raised.
"""

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from uuid import UUID

import sqlalchemy as sa

from cohortgate.access.grant import Grant
from cohortgate.access.rule import Rule, grant_of, is_open_to, refusal_for
from cohortgate.audit.entries import store
from cohortgate.audit.repeats import as_one
from cohortgate.audit.trail import Trail
from cohortgate.core import logs
from cohortgate.core.errors import ErrorCode, Rejected, RequestError
from cohortgate.core.networks import network_of
from cohortgate.db.session import Session
from cohortgate.db.state import known_revision_of
from cohortgate.domain import withdrawal_log
from cohortgate.domain.context import Context, Registry

Authenticate = Callable[[Context], Awaitable[object]]
"""Sets `context.principal`, which is anonymous until then."""

DENIALS = (ErrorCode.UNAUTHENTICATED, ErrorCode.FORBIDDEN)

_locks = sa.table("pg_locks", sa.column("pid"), sa.column("mode", sa.Text))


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
    context = Context(
        registry.settings,
        registry.keys,
        registry.files,
        Session(registry.engine),
        Trail(registry.audit_key, registry.repeats),
        registry.definitions,
        registry.provider_keys,
    )
    try:
        if registry.fence.is_closed:
            await known_revision_of(context.db)
        if authenticate is not None:
            await authenticate(context)
        try:
            yield context, check(context, rule)
        except RequestError as error:
            if error.code in DENIALS:
                audit_refusal(context, action, error.code)
            raise
    except Exception:
        await commit_audit(context)
        raise
    else:
        await commit_audit(context)
    finally:
        context.db.checkout.release()


def check(context: Context, rule: Rule, action: str | None = None) -> Grant:
    """What a further rule gives the caller. Raises if that is nothing, and runs no SQL."""
    grant = grant_of(rule, context.principal)
    if grant.matches or is_open_to(rule, context.principal):
        return grant
    refusal = refusal_for(context.principal, rule)
    audit_refusal(context, action, refusal.code)
    raise refusal


async def _has_written(db: Session) -> bool:
    """The session cannot tell a write in a CTE or in plain text, but PostgreSQL's locks can."""
    return db.has_written or await db.exists(
        _locks.c.pid == sa.func.pg_backend_pid(), _locks.c.mode == "RowExclusiveLock"
    )


@asynccontextmanager
async def transaction(context: Context, action: str | None = None) -> AsyncIterator[None]:
    """Commits the block's writes together with their audit entries, or not at all."""
    db, trail = context.db, context.trail
    try:
        async with db.transaction():
            yield
            entries = trail.take("write")
            if not entries and await _has_written(db):
                raise RuntimeError("A command wrote without declaring an audit entry.")
            began = time.time()
            await store(db, trail.key, entries)
            acts = await withdrawal_log.acts_among(context, (x.action for x in entries), began)
        if acts:
            await withdrawal_log.write_promptly(context, acts)
    except Rejected as rejection:
        audit_refusal(context, action, rejection.errors[0].code.name)
        raise
    finally:
        trail.take("write")


def audit_refusal(context: Context, action: str | None, reason: str, **ids: Iterable[UUID]) -> None:
    """`ids` are the entry's `objects` and `subjects`."""
    if action is not None:
        context.trail.add("refusal", context.principal.actor_id, action, reason=reason, **ids)


async def commit_audit(context: Context) -> None:
    """Commits the reads and refusals so far. A stream calls it before each part that it sends."""
    trail, first = context.trail, None
    if not (entries := trail.take("read", "refusal")):
        return
    # Only a request has an id. A command's refusals name nobody either, and are all kept.
    anonymous = [x for x in entries if x.kind == "refusal" and x.actor_id is None]
    if anonymous and logs.request_id.get() is not None:
        entries = [x for x in entries if x not in anonymous]
        if not trail.has_anonymous_refusal:
            trail.has_anonymous_refusal, refusal = True, as_one(anonymous)
            if folds := context.settings.audit_fold_seconds > 0:
                first = trail.repeats.fold(network_of(context.client_ip), refusal)
            if first or not folds:
                entries.append(refusal)
    try:
        await store(context.db.autocommit(), trail.key, entries)
    except BaseException:
        if first is not None:
            trail.repeats.forget(first)
        raise
