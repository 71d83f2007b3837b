"""Enforces a field's rule, and audits refusals and reads of participants' data."""

from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

from cohortgate.access.grant import USERS
from cohortgate.access.rule import refusal_for
from cohortgate.api.execution.binding import Binding, Call
from cohortgate.api.execution.failures import Failure, presentable
from cohortgate.core.errors import ErrorCode
from cohortgate.domain import guard

_REFUSALS = (ErrorCode.UNAUTHENTICATED, ErrorCode.FORBIDDEN, ErrorCode.LIMIT_EXCEEDED)


def audit_refusal(call: Call, reason: str, ids: Iterable[UUID] = ()) -> None:
    objects, subjects = ((), ids) if call.grant.on is USERS else (ids, ())
    guard.audit_refusal(call.context, call.coordinate, reason, objects=objects, subjects=subjects)


def audit_read(call: Call, objects: Iterable[Any], about: str = "user_id") -> None:
    """Reading one's own data leaves no entry."""
    caller_id = call.context.principal.actor_id
    others = [each for each in objects if each and getattr(each, about) != caller_id]
    if others:
        call.context.trail.add(
            "read",
            caller_id,
            call.coordinate,
            objects=(each.id for each in others),
            subjects=(getattr(each, about) for each in others),
        )


async def _reached(call: Call, ids: Sequence[UUID]) -> list[bool]:
    known = call.exchange.reached.setdefault(call.grant, {})
    if unknown := set(ids) - known.keys():
        reached = await call.grant.objects_among(call.context.db, unknown)
        known.update((each, each in reached) for each in unknown)
    return [known[each] for each in ids]


async def _resolve_permitted(call: Call, binding: Binding, parents: Sequence[Any]) -> list[Any]:
    values = await binding.resolve(call, parents) if parents else []
    rule = binding.rule
    if rule is not None and rule.participant_data and not rule.audits_itself and parents:
        if binding.is_connection:
            call.audits_rows = True
            if parents[0] is None and call.grant.reaches_others:
                # A count, or an empty page, tells of other people too.
                call.context.trail.add("read", call.context.principal.actor_id, call.coordinate)
        elif parents[0] is None:
            audit_read(call, values)
        else:
            told = (x for x, value in zip(parents, values, strict=True) if value is not None)
            audit_read(call, told, binding.about or "user_id")
    return values


async def _resolve(call: Call, binding: Binding, parents: Sequence[Any]) -> list[Any]:
    if binding.rule is not None:
        call.grant = guard.check(call.context, binding.rule, call.coordinate)
    if binding.about is None:
        return await _resolve_permitted(call, binding, parents)
    ids = [getattr(parent, binding.about) for parent in parents]
    reached = await _reached(call, ids)
    permitted = [parent for parent, passes in zip(parents, reached, strict=True) if passes]
    values = await _resolve_permitted(call, binding, permitted)
    if len(permitted) == len(parents):
        return values
    refusal = Failure(refusal_for(call.context.principal))
    refused = (each for each, passes in zip(ids, reached, strict=True) if not passes)
    audit_refusal(call, refusal.error.code, refused)
    remaining = iter(values)
    return [next(remaining) if passes else refusal for passes in reached]


async def resolve_guarded(call: Call, binding: Binding, parents: Sequence[Any]) -> list[Any]:
    """A value or a failure for each parent. A check that raises lets nobody through."""
    try:
        return await _resolve(call, binding, parents)
    except Exception as raised:
        error = presentable(raised)
        if error.code in _REFUSALS:
            audit_refusal(call, error.code)
        return [Failure(error)] * len(parents)
