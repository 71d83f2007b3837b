"""Enforces a field's rule, and audits refusals and reads of participants' data."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import aclosing, nullcontext
from dataclasses import dataclass
from functools import partial
from inspect import isawaitable
from types import MappingProxyType
from typing import Any, cast
from uuid import UUID

import strawberry
from strawberry.extensions import FieldExtension
from strawberry.permission import PermissionExtension
from strawberry.types.field import StrawberryField

from cohortgate.access.grant import USERS
from cohortgate.access.principal import ANONYMOUS, principal_of, reload_principal
from cohortgate.access.rule import Rule, refusal_for
from cohortgate.api.directives import directives_of
from cohortgate.api.execution.arguments import check_arguments
from cohortgate.api.execution.calls import Call, Info
from cohortgate.api.execution.errors import Failure, presentable
from cohortgate.core.errors import ErrorCode, Rejected, RequestError
from cohortgate.core.telemetry import hooks
from cohortgate.domain import guard
from cohortgate.domain.accounts.sign_ins import SignIn, credential_of_sign_in

_REFUSALS = (*guard.DENIALS, ErrorCode.LIMIT_EXCEEDED)


def _audit_refusal(call: Call, reason: str, ids: Iterable[UUID] = ()) -> None:
    objects, subjects = ((), ids) if call.grant.on is USERS else (ids, ())
    action = call.node.coordinate
    guard.audit_refusal(call.context, action, reason, objects=objects, subjects=subjects)


def audited_error(call: Call, raised: Exception) -> RequestError:
    """What the caller is told of an exception in this field."""
    error = presentable(raised)
    if error.code in _REFUSALS:
        _audit_refusal(call, error.code)
    return error


def audit_read(call: Call, objects: Iterable[Any], about: str = "user_id") -> None:
    """Reading one's own data leaves no entry."""
    caller_id = call.context.principal.actor_id
    others = [each for each in objects if each and getattr(each, about) != caller_id]
    if others:
        call.context.trail.add(
            "read",
            caller_id,
            call.node.coordinate,
            objects=(each.id for each in others),
            subjects=(getattr(each, about) for each in others),
        )


def _audit_values(call: Call, parents: Sequence[Any], values: Sequence[Any]) -> None:
    node, rule = call.node, call.node.declared.rule
    if rule is None or not rule.participant_data or rule.audits_itself:
        return
    if node.declared.is_connection:
        call.audits_rows = True
        if node.is_root and call.grant.reaches_others:
            # A count, or an empty page, tells of other people too.
            call.context.trail.add("read", call.context.principal.actor_id, node.coordinate)
    elif node.is_root:
        audit_read(call, values[0] or () if node.is_list else values)
    else:
        told = (x for x, value in zip(parents, values, strict=True) if value is not None)
        audit_read(call, told, node.declared.about or "user_id")


async def _reached(call: Call, about: str, parents: Sequence[Any]) -> list[bool]:
    """For each parent, whether the caller's grant covers it. One statement at most."""
    ids = [getattr(parent, about) for parent in parents]
    known = call.execution.reached.setdefault(call.grant, {})
    if unknown := set(ids) - known.keys():
        reached = await call.grant.objects_among(call.context.db, unknown)
        known.update((each, each in reached) for each in unknown)
    if refused := [each for each in ids if not known[each]]:
        _audit_refusal(call, refusal_for(call.context.principal).code, refused)
    return [known[each] for each in ids]


async def resolve_guarded(
    call: Call, parents: Sequence[Any], resolve: Callable[[Sequence[Any]], Awaitable[list[Any]]]
) -> list[Any]:
    """`Guard` for a column of parents: a value or a failure for each."""
    declared = call.node.declared
    try:
        if declared.rule is not None:
            call.grant = guard.check(call.context, declared.rule)
        reached, permitted = None, parents
        if declared.about is not None:
            reached = await _reached(call, declared.about, parents)
            permitted = [parent for parent, passes in zip(parents, reached, strict=True) if passes]
        values = await resolve(permitted) if permitted else []
        _audit_values(call, permitted, values)
    except Exception as raised:
        return [Failure(audited_error(call, raised))] * len(parents)
    if reached is None or len(permitted) == len(parents):
        return values
    refusal, remaining = Failure(refusal_for(call.context.principal)), iter(values)
    return [next(remaining) if passes else refusal for passes in reached]


class OutsideGuard(FieldExtension):
    """May be listed after a `Guard`, since it gives no value but the one that the guard gave it."""


@dataclass(eq=False)
class Guard(FieldExtension):
    """Gives a field its rule: printed in the schema, enforced, audited and explained.

    A check that raises lets nobody through. A mutation runs in one transaction, and a
    subscription is checked again before each event.
    """

    rule: Rule
    about: str | None = None
    """The parent's attribute that holds the id to check the rule against: a user's, unless the
    rule is `on` another kind."""
    filtered: bool = False
    """Says that the resolver itself filters by `info.grant`."""
    signs_in: bool = False

    def apply(self, field: StrawberryField) -> None:
        # A field that types inherit from an interface comes here once for each.
        if field.metadata.get("guard", self) is not self:
            raise TypeError(f"{field.python_name} has two guards. Give it one rule.")
        # The last extension is the outermost, and could answer without calling those before it.
        for each in field.extensions[field.extensions.index(self) + 1 :]:
            if not isinstance(each, Guard | OutsideGuard | PermissionExtension):
                raise TypeError(
                    f"{field.python_name} lists {type(each).__name__} after its Guard, "
                    "where it would run unguarded. List it before."
                )
        if "guard" not in field.metadata:
            field.metadata = MappingProxyType({**field.metadata, "guard": self})
            field.directives += directives_of(self.rule)

    async def resolve_async(
        self, next_: Callable[..., Any], source: Any, info: strawberry.Info, **arguments: Any
    ) -> Any:
        call = cast(Info, info).call
        execution, is_root = call.execution, call.node.is_root

        async def resolve() -> Any:
            # Strawberry passes the parent among them, if the resolver names it.
            given = {name: value for name, value in arguments.items() if value is not source}
            check_arguments(given, call.context.settings)
            value = next_(source, info, **arguments)
            return await value if isawaitable(value) else value

        is_timed = is_root and not execution.is_planned
        try:
            with hooks.root_field(call.node.coordinate) if is_timed else nullcontext():
                call.grant = guard.check(call.context, self.rule)
                about = self.about
                if about and not await call.batched(self, partial(_reached, call, about), source):
                    raise refusal_for(call.context.principal)
                if is_root and execution.operation.is_mutation:
                    return await self._mutate(call, resolve)
                value = await resolve()
            if is_root and execution.operation.is_subscription:
                return self._events(call, value)
            _audit_values(call, [source], [value])
            return value
        except Exception as raised:
            if isinstance(raised, Rejected) and is_root and execution.operation.is_mutation:
                raise
            raise audited_error(call, raised) from None

    async def _mutate(self, call: Call, resolve: Callable[[], Awaitable[Any]]) -> Any:
        context, execution, node = call.context, call.execution, call.node
        if self.signs_in:
            # If it fails, what follows was meant for somebody else than the cookie's owner.
            context.principal, execution.tried_sign_in = ANONYMOUS, True
        execution.reached.clear()
        async with guard.transaction(context, node.coordinate):
            result = await resolve()
        # It may have changed who the caller is, or what they may see.
        execution.reached.clear()
        ends_request = node is execution.operation.plan[-1] and node.is_plain_below
        if isinstance(result, SignIn):
            execution.sign_in = result
            credential = credential_of_sign_in(context, result.token)
            context.principal = await principal_of(context.db, credential)
        elif execution.by_cookie or not ends_request:
            context.principal = await reload_principal(context.db, context.principal)
        return result

    async def _events(self, call: Call, events: Any) -> AsyncIterator[Any]:
        context = call.context
        try:
            events = aiter(events)
            async with aclosing(events) if hasattr(events, "aclose") else nullcontext():
                async for event in events:
                    context.principal = await reload_principal(context.db, context.principal)
                    call.execution.restart()
                    before, call.grant = call.grant, guard.check(context, self.rule)
                    # The resolver chose this event by the grant that it had then.
                    if call.grant != before:
                        raise refusal_for(context.principal)
                    _audit_values(call, [None], [event])
                    yield event
        except Exception as raised:
            raise audited_error(call, raised) from None
