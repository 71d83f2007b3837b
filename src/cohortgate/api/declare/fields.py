"""The kinds of field. Each resolves for all of its parents at once."""

import inspect
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Annotated, Any

import strawberry
from strawberry.types.arguments import StrawberryArgument

from cohortgate.access.rule import Rule
from cohortgate.api.declare.directives import directives_of
from cohortgate.api.declare.signatures import argument, arguments_of
from cohortgate.api.execution.binding import BINDING, Binding, Call
from cohortgate.domain.languages.texts import Preferences, shown_texts

Source = str | Callable[[Any], Any]
"""An attribute of the parent, or a function of it."""


def language_argument() -> StrawberryArgument:
    description = (
        "The language of the texts here and below. By default the user's, then the request's "
        "`Accept-Language`. A text with no such translation is in English."
    )
    return argument("language", Annotated[str | None, description])


def getter(source: Source) -> Callable[[Any], Any]:
    return attrgetter(source) if isinstance(source, str) else source


def reads_of(source: Source, rule: Rule | None, about: str | None) -> frozenset[str] | None:
    """What a field and its guard take from the parent. Of a function, that is not known."""
    if not isinstance(source, str):
        return None
    audited = ("id", about or "user_id") if rule and rule.participant_data else ()
    return frozenset(filter(None, (source.partition(".")[0], about, *audited)))


def declare(
    description: str,
    bind: Callable[[str], Binding],
    rule: Rule | None,
    arguments: Sequence[StrawberryArgument] = (),
    **metadata: object,
) -> Any:
    """`bind` is given the field's Python name when the schema is built."""
    declared = strawberry.field(
        description=description,
        directives=directives_of(rule),
        metadata={BINDING: bind, **metadata},
    )
    declared.arguments = list(arguments)
    return declared


class DomainFunction:
    """Calls `function(context[, grant], *positional[, wanted], **arguments)`."""

    def __init__(self, function: Callable[..., Any], *, translatable: bool = False) -> None:
        self._function = function
        self._translatable = translatable
        self.takes_grant = "grant" in inspect.signature(function).parameters
        self._takes_wanted = "wanted" in inspect.signature(function).parameters
        self.arguments = arguments_of(function) + [language_argument()] * translatable

    def __call__(self, call: Call, arguments: dict[str, Any], *positional: object) -> Any:
        if self._translatable:
            arguments.pop("language", None)
        grant = (call.grant,) if self.takes_grant else ()
        wanted = (call.wanted,) if self._takes_wanted else ()
        return self._function(call.context, *grant, *positional, *wanted, **arguments)


def _held(source: Source, rule: Rule | None, about: str | None, size: int | None) -> Binding:
    read = getter(source)

    async def resolve(_call: Call, parents: Sequence[Any]) -> list[Any]:
        return list(map(read, parents))

    return Binding(resolve, read, rule, about, size=size, reads=reads_of(source, rule, about))


def field(
    description: str,
    source: Source | None = None,
    *,
    rule: Rule | None = None,
    about: str | None = None,
    size: int | None = None,
) -> Any:
    """A value that the parent already holds, by default under the field's own name."""
    return declare(description, lambda name: _held(source or name, rule, about, size), rule)


def member(description: str, holder: str, name: str) -> Any:
    """A member of the JSON object in the parent's attribute `holder`, or null."""
    read = attrgetter(holder)
    binding = _held(lambda parent: read(parent).get(name), None, None, None)
    return declare(description, lambda _: replace(binding, reads=frozenset([holder])), None)


def entry(description: str, *, size: int | None = None) -> Any:
    """A member of a parent that is a JSON object. One that is absent is null."""

    def bind(name: str) -> Binding:
        return _held(lambda parent: parent.get(name), None, None, size)

    return declare(description, bind, None)


def _by_language(
    description: str,
    read: Callable[[Sequence[Any], Preferences], list[Any]],
    reads: frozenset[str] | None = None,
) -> Any:
    async def resolve(call: Call, parents: Sequence[Any]) -> list[Any]:
        call.arguments()
        return read(parents, call.preferred)

    return declare(
        description, lambda _: Binding(resolve, reads=reads), None, [language_argument()]
    )


def localized(description: str, read: Callable[[Any, Preferences], Any]) -> Any:
    """A value of the parent that depends on the reader's language."""
    return _by_language(
        description, lambda parents, preferred: [read(x, preferred) for x in parents]
    )


def translated(description: str, source: str) -> Any:
    """One of the translations in the parent's attribute `source`."""
    read = attrgetter(source)
    return _by_language(
        description,
        lambda parents, preferred: shown_texts(map(read, parents), preferred),
        reads_of(source, None, None),
    )


def relation(
    description: str,
    load: Callable[..., Awaitable[Mapping[Any, Any]]],
    key: Source = "id",
    *,
    rule: Rule | None = None,
    about: str | None = None,
    size: int | None = None,
) -> Any:
    """`load(context[, grant], keys)` gives the value for each key, in one statement.

    A list of objects states the `size` that the cost estimate assumes, and is empty for a key
    that `load` leaves out. Anything else is null for such a key. With a parameter `wanted` after
    the keys, `load` is told which columns the query reads.
    """
    function, key_of, missing = DomainFunction(load), getter(key), None if size is None else ()

    async def resolve(call: Call, parents: Sequence[Any]) -> list[Any]:
        keys = list(map(key_of, parents))
        distinct = set(keys) - {None}
        found = await function(call, call.arguments(), distinct) if distinct else {}
        return [found.get(each, missing) for each in keys]

    binding = Binding(
        resolve, None, rule, about, function.takes_grant, size, reads=reads_of(key, rule, about)
    )
    return declare(description, lambda _: binding, rule, function.arguments)


def query(
    description: str,
    read: Callable[..., Awaitable[Any]],
    *,
    rule: Rule,
    size: int | None = None,
    translatable: bool = False,
) -> Any:
    """A root field. `translatable` adds a `language` argument for the texts below it."""
    function = DomainFunction(read, translatable=translatable)

    async def resolve(call: Call, _parents: Sequence[Any]) -> list[Any]:
        return [await function(call, call.arguments())]

    binding = Binding(resolve, None, rule, None, function.takes_grant, size)
    return declare(description, lambda _: binding, rule, function.arguments)
