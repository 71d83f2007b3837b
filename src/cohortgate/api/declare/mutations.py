"""Mutations: one transaction each, and a payload with the result or with `userErrors`."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, NamedTuple, get_origin

import strawberry
from strawberry.types.field import StrawberryField

from cohortgate.access.principal import ANONYMOUS, Credential, principal_of, reload_principal
from cohortgate.access.rule import Rule
from cohortgate.api.declare.fields import DomainFunction, declare, field
from cohortgate.api.declare.objects import Mutation, Personal, Wrapper, extends
from cohortgate.api.declare.signatures import described
from cohortgate.api.execution.binding import Binding, Call, Exchange
from cohortgate.api.execution.failures import input_path
from cohortgate.api.execution.guard import audit_read
from cohortgate.core import errors
from cohortgate.domain import guard
from cohortgate.domain.accounts.sign_ins import SignIn

_ESTIMATED_LIST = 10


@strawberry.type(description="One problem with a mutation's input. Nothing has been changed.")
class UserError:
    code: errors.UserErrorCode = field("What kind of problem it is, for programs.")
    path: list[str] = field(
        "Where it is in the arguments, such as `input`, `answers`, `2`, `textValue`.",
        lambda error: input_path(error.path),
    )
    message: str = field("What is wrong, in English.")
    item_key: str | None = field("For an answer, given or missing: the key of its item.")


class _Outcome(NamedTuple):
    result: Any = None
    user_errors: Sequence[errors.UserError] = ()


async def _reread_caller(exchange: Exchange, result: object) -> None:
    """A mutation may have changed who the caller is, or what they may see."""
    context = exchange.context
    exchange.reached.clear()
    if isinstance(result, SignIn):
        exchange.sign_in = result
        context.principal = await principal_of(context.db, Credential("sign_in", result.id))
    else:
        context.principal = await reload_principal(context.db, context.principal)


def mutation(
    description: str, command: Callable[..., Awaitable[Any]], *, rule: Rule, **results: Any
) -> Any:
    """`results` are the payload's fields with their types.

    A single one is the command's return value. Several are attributes of that value. With a
    `token` among them, the mutation starts a sign-in.
    """
    function = DomainFunction(command)

    async def resolve(call: Call, _parents: Sequence[Any]) -> list[Any]:
        if "token" in results:
            # If it fails, what follows was meant for somebody else than the cookie's owner.
            call.context.principal, call.exchange.tried_sign_in = ANONYMOUS, True
            call.exchange.reached.clear()
        try:
            async with guard.transaction(call.context, call.coordinate):
                result = await function(call, call.arguments())
        except errors.Rejected as rejection:
            return [_Outcome(user_errors=rejection.errors)]
        if isinstance(result, SignIn) or call.exchange.by_cookie or not call.ends_request:
            await _reread_caller(call.exchange, result)
        return [_Outcome(result)]

    binding = Binding(resolve, None, rule, None, function.takes_grant)
    return declare(description, lambda _: binding, rule, function.arguments, results=results)


def _result_field(name: str, hint: Any, is_only: bool) -> tuple[Any, Any]:
    kind, description = described(hint)

    def read(outcome: _Outcome) -> Any:
        return outcome.result if is_only else getattr(outcome.result, name, None)

    size = _ESTIMATED_LIST if get_origin(kind) is list else None
    text = f"{description or 'The result.'} Null if there are `userErrors`."
    if not (isinstance(kind, type) and issubclass(kind, Personal) and (about := kind.subject)):
        return kind | None, field(text, read, size=size)

    async def read_audited(call: Call, outcomes: Sequence[_Outcome]) -> list[Any]:
        audit_read(call, results := list(map(read, outcomes)), about)
        return results

    return kind | None, declare(text, lambda _: Binding(read_audited), None)


def _payload(mutation_name: str, results: Mapping[str, Any]) -> Any:
    fields = {name: _result_field(name, hint, len(results) == 1) for name, hint in results.items()}
    fields["user_errors"] = (
        list[UserError],
        field("Every problem found. Empty on success.", size=_ESTIMATED_LIST),
    )
    name = mutation_name.title().replace("_", "")
    namespace = {member: declared for member, (_, declared) in fields.items()}
    namespace["__annotations__"] = {member: kind for member, (kind, _) in fields.items()}
    description = f"What `{name[0].lower()}{name[1:]}` did."
    return strawberry.type(type(f"{name}Payload", (Wrapper,), namespace), description=description)


def mutations(holder: type) -> type:
    """Adds the class's mutations to the schema, each with a payload type of its own."""
    holder.__annotations__ = {
        name: _payload(name, declared.metadata["results"]) | None
        for name, declared in vars(holder).items()
        if isinstance(declared, StrawberryField)
    }
    return extends(Mutation)(holder)
