"""A mutation's payload: its result, or its `userErrors`."""

from collections.abc import Callable, Sequence
from typing import Any, get_origin

import strawberry
from strawberry.types.field import StrawberryField

from cohortgate.api.common.objects import Personal, Wrapper
from cohortgate.api.common.resolvers import batch_resolver
from cohortgate.api.common.signatures import described
from cohortgate.api.execution.calls import Call
from cohortgate.api.execution.declarations import Declaration
from cohortgate.api.execution.errors import input_path
from cohortgate.api.execution.guard import OutsideGuard, audit_read
from cohortgate.core import errors

_ESTIMATED_LIST = {"size": 10}


@strawberry.type(description="One problem with a mutation's input. Nothing has been changed.")
class UserError:
    code: errors.UserErrorCode = strawberry.field(
        description="What kind of problem it is, for programs."
    )
    path: list[str] = strawberry.field(
        resolver=lambda root: input_path(root.path),
        description="Where it is in the arguments, such as `input`, `answers`, `2`, `textValue`.",
    )
    message: str = strawberry.field(description="What is wrong, in English.")
    item_key: str | None = strawberry.field(
        description="For an answer, given or missing: the key of its item."
    )


def _result_field(name: str, kind: Any, description: str | None) -> Any:
    text = f"{description or 'The result.'} Null if there are `userErrors`."
    if not (isinstance(kind, type) and issubclass(kind, Personal) and (about := kind.subject)):
        size = _ESTIMATED_LIST if get_origin(kind) is list else None
        return strawberry.field(description=text, metadata=size)

    async def read_audited(call: Call, payloads: Sequence[Any], _arguments: object) -> list[Any]:
        audit_read(call, results := [each.get(name) for each in payloads], about)
        return results

    return strawberry.field(resolver=batch_resolver(Declaration(read_audited)), description=text)


class Payload(OutsideGuard):
    """Gives a mutation its payload type. List it after `Guard`, which rolls a rejection back.

    `results` are the payload's fields with their types. A single one is what the resolver returns.
    Several are attributes of that.
    """

    def __init__(self, **results: Any) -> None:
        self._results = results
        self._type: Any = None

    def apply(self, field: StrawberryField) -> None:
        if "guard" not in field.metadata:
            raise TypeError(f"{field.python_name} needs a rule, with its Guard before its Payload.")
        self._type = self._type or self._build(field.python_name.title().replace("_", ""))
        field.type = self._type | None

    def _build(self, name: str) -> type:
        hints = {member: described(hint) for member, hint in self._results.items()}
        members = {member: _result_field(member, *hint) for member, hint in hints.items()}
        members["user_errors"] = strawberry.field(
            description="Every problem found. Empty on success.", metadata=_ESTIMATED_LIST
        )
        kinds = {member: kind | None for member, (kind, _) in hints.items()}
        members["__annotations__"] = kinds | {"user_errors": list[UserError]}
        description = f"What `{name[0].lower()}{name[1:]}` did."
        return strawberry.type(type(f"{name}Payload", (Wrapper,), members), description=description)

    async def resolve_async(
        self, next_: Callable[..., Any], source: Any, info: strawberry.Info, **arguments: Any
    ) -> dict[str, Any]:
        try:
            result = await next_(source, info, **arguments)
        except errors.Rejected as rejection:
            return {"user_errors": rejection.errors}
        is_only = len(self._results) == 1
        values = {x: result if is_only else getattr(result, x, None) for x in self._results}
        return values | {"user_errors": ()}
