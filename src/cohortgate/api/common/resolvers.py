"""Makes resolvers of the domain's functions, so that no field repeats a signature.

Each is an ordinary resolver. Under an object it batches through a DataLoader, and it also tells
the plan how to resolve all of its parents in one call.
"""

import inspect
from collections.abc import Awaitable, Callable, Mapping, Sequence
from operator import attrgetter
from typing import Annotated, Any

from cohortgate.api.common.signatures import parameter, parameters_of, signature
from cohortgate.api.execution.arguments import check_arguments
from cohortgate.api.execution.calls import Call, Info
from cohortgate.api.execution.declarations import Declaration
from cohortgate.api.execution.guard import audited_error
from cohortgate.api.execution.reply_limits import too_large
from cohortgate.domain.languages.texts import Preferences, shown_texts

Arguments = dict[str, Any]
Source = str | Callable[[Any], Any]
"""An attribute of the parent, or a function of it."""

_LANGUAGE = parameter(
    "language",
    Annotated[
        str | None,
        "The language of the texts here and below. By default the user's, then the request's "
        "`Accept-Language`. A text with no such translation is in English.",
    ],
)


def getter(source: Source) -> Callable[[Any], Any]:
    return attrgetter(source) if isinstance(source, str) else source


def reads_of(source: Source) -> frozenset[str] | None:
    return frozenset([source]) if isinstance(source, str) else None


class DomainFunction:
    """Calls `function(context[, grant], *positional[, columns], **arguments)`."""

    def __init__(self, function: Callable[..., Any], *, translatable: bool = False) -> None:
        self._function = function
        self._translatable = translatable
        self.takes_grant = "grant" in inspect.signature(function).parameters
        self._takes_projection = "columns" in inspect.signature(function).parameters
        self.parameters = parameters_of(function) + [_LANGUAGE] * translatable

    def __call__(self, call: Call, arguments: Arguments, *positional: object) -> Any:
        return self.call_instead(self._function, call, arguments, *positional)

    def call_instead(
        self, function: Callable[..., Any], call: Call, arguments: Arguments, *positional: object
    ) -> Any:
        """For another function with the same parameters."""
        if self._translatable:
            arguments = {name: value for name, value in arguments.items() if name != "language"}
        grant = (call.grant,) if self.takes_grant else ()
        projection = (call.node.projection,) if self._takes_projection else ()
        return function(call.context, *grant, *positional, *projection, **arguments)


def batch_resolver(declared: Declaration, parameters: Sequence[inspect.Parameter] = ()) -> Any:
    resolve_all = declared.resolve_all
    assert resolve_all is not None

    async def resolve(root: Any, info: Info, **arguments: Any) -> Any:
        call = info.call
        if call.node.is_root:
            async with call.execution.lock:
                return (await resolve_all(call, [root], arguments))[0]

        async def load(parents: list[Any]) -> list[Any]:
            try:
                check_arguments(arguments, call.context.settings)
                values = await resolve_all(call, parents, arguments)
                if call.node.is_list:
                    call.execution.rows_left -= sum(len(each or ()) for each in values)
                    if call.execution.rows_left < 0:
                        raise too_large("max_nodes")
                return values
            except Exception as error:
                raise audited_error(call, error) from None

        return await call.batched(resolve_all, load, root)

    vars(resolve).update(__signature__=signature(Info, parameters), declaration=declared)
    return resolve


def resolver_for(function: Callable[..., Awaitable[Any]], *, translatable: bool = False) -> Any:
    """For a root field. The function's keyword-only parameters become its arguments.

    `translatable` adds a `language` argument for the texts below it.
    """
    called = DomainFunction(function, translatable=translatable)

    async def resolve_all(call: Call, parents: Sequence[Any], arguments: Arguments) -> list[Any]:
        return [await called(call, arguments)] * len(parents)

    declared = Declaration(resolve_all, takes_grant=called.takes_grant)
    return batch_resolver(declared, called.parameters)


def relation(load: Callable[..., Awaitable[Mapping[Any, Any]]], key: Source = "id") -> Any:
    """`load(context[, grant], keys)` gives the value for each key, in one statement.

    For a key that it leaves out, a list of objects is empty and anything else is null. With a
    parameter `columns` after the keys, `load` is told which columns the query reads.
    """
    called, key_of = DomainFunction(load), getter(key)

    async def resolve_all(call: Call, parents: Sequence[Any], arguments: Arguments) -> list[Any]:
        keys = list(map(key_of, parents))
        distinct = set(keys) - {None}
        found = await called(call, arguments, distinct) if distinct else {}
        missing = None if call.node.declared.size is None else ()
        return [found.get(each, missing) for each in keys]

    declared = Declaration(resolve_all, takes_grant=called.takes_grant, reads=reads_of(key))
    return batch_resolver(declared, called.parameters)


def localized(read: Callable[[Any, Preferences], Any]) -> Any:
    """A value that depends on the parent and on the caller's languages."""

    async def resolve_all(call: Call, parents: Sequence[Any], _arguments: Arguments) -> list[Any]:
        preferred = call.preferred
        return [read(parent, preferred) for parent in parents]

    return batch_resolver(Declaration(resolve_all), [_LANGUAGE])


def translated(attribute: str) -> Any:
    """One of the translations in the parent's attribute."""

    async def resolve_all(call: Call, parents: Sequence[Any], _arguments: Arguments) -> list[Any]:
        return shown_texts(map(attrgetter(attribute), parents), call.preferred)

    return batch_resolver(Declaration(resolve_all, reads=reads_of(attribute)), [_LANGUAGE])


def json_member(attribute: str, name: str) -> Any:
    """A member of the JSON object in the parent's attribute, or null."""
    holder = attrgetter(attribute)

    def resolve(root: Any) -> Any:
        return holder(root).get(name)

    vars(resolve)["declaration"] = Declaration(read=resolve, reads=reads_of(attribute))
    return resolve
