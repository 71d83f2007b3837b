"""The state of one running operation, and of each field in it."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar
from uuid import UUID

import strawberry
from graphql.pyutils import Path
from strawberry.dataloader import DataLoader

from cohortgate.access.grant import Grant
from cohortgate.api.execution.documents import Operation
from cohortgate.api.execution.estimate import bind_arguments
from cohortgate.api.execution.plan import Node
from cohortgate.domain.accounts.sign_ins import SignIn
from cohortgate.domain.context import Context
from cohortgate.domain.languages.texts import Preferences, preferences

Key = TypeVar("Key")
Value = TypeVar("Value")

NO_GRANT = Grant(None, ())
# A plain list can be far longer than the estimate assumes, so the real rows have a bound too.
_ROWS_PER_ESTIMATED_NODE = 5


class Execution:
    """One operation, priced and ready to run. Its context holds it in `state`."""

    def __init__(self, context: Context, operation: Operation, by_cookie: bool = False) -> None:
        self.context, self.operation, self.by_cookie = context, operation, by_cookie
        self.arguments = bind_arguments(operation, context.settings)
        self.rows_left = context.settings.max_nodes * _ROWS_PER_ESTIMATED_NODE
        self.is_started = self.is_planned = self.tried_sign_in = False
        self.sign_in: SignIn | None = None
        """One that a mutation has started, for the cookie."""
        self.reached: dict[Grant, dict[UUID, bool]] = {}
        """The checks made so far. Every mutation empties it."""
        self.lock = asyncio.Lock()
        """The stock executor runs siblings at once, and the domain serves one at a time."""
        self._roots: dict[str, Call] = {}

    def restart(self) -> None:
        """For the next event of a subscription."""
        self.rows_left = self.context.settings.max_nodes * _ROWS_PER_ESTIMATED_NODE
        self.reached.clear()

    def end(self) -> None:
        """Takes its reference cycles apart, so that its memory is free before the next request."""
        del self.context.state[Execution]
        self._roots.clear()

    def call_at(self, path: Path) -> "Call":
        above = path.prev
        while above is not None and isinstance(above.key, int):
            above = above.prev
        if above is not None:
            return self.call_at(above).child(str(path.key), path.typename)
        if (call := self._roots.get(key := str(path.key))) is None:
            node = next(each for each in self.operation.plan if each.key == key)
            call = self._roots[key] = Call(self, node, None)
        return call


@dataclass(slots=True)
class Call:
    """One field of the operation, for all of its parents."""

    execution: Execution
    node: Node
    language: str | None
    """The nearest `language` argument, here or above."""
    grant: Grant = NO_GRANT
    audits_rows: bool = False
    """Set for a connection, whose rows are fetched after the guard has returned."""
    _children: dict[tuple[str, str | None], "Call"] = field(default_factory=dict)
    _loaders: dict[Hashable, DataLoader[Any, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.language = self.arguments.get("language") or self.language

    @property
    def context(self) -> Context:
        return self.execution.context

    @property
    def arguments(self) -> dict[str, Any]:
        """As graphql-core gives them, by their names in the schema."""
        return self.execution.arguments.get(self.node) or {}

    @property
    def preferred(self) -> Preferences:
        return preferences(self.context, self.language)

    def below(self, node: Node) -> "Call":
        name = node.key, node.parent_type.name
        if (call := self._children.get(name)) is None:
            call = self._children[name] = Call(self.execution, node, self.language)
        return call

    def child(self, key: str, type_name: str | None) -> "Call":
        return self._children.get((key, type_name)) or self.below(
            next(
                x
                for x in self.node.selection or ()
                if x.key == key and x.parent_type.name == type_name
            )
        )

    def batched(
        self, name: Hashable, load: Callable[[list[Any]], Awaitable[Sequence[Any]]], key: Any
    ) -> Awaitable[Any]:
        """Joins the DataLoader of that name, which the first caller's `load` serves."""
        if name not in self._loaders:

            async def load_in_turn(keys: list[Any]) -> Sequence[Any]:
                async with self.execution.lock:
                    return await load(keys)

            self._loaders[name] = DataLoader(load_in_turn, cache=False)
        return self._loaders[name].load(key)


class Info(strawberry.Info[Context, Any]):
    """What every resolver's `info` is. `info.context` is the domain's `Context`."""

    @property
    def call(self) -> Call:
        # With no execution, nothing would commit the audit entries, so this raises.
        execution: Execution = self.context.state[Execution]
        return execution.call_at(self.path)

    @property
    def grant(self) -> Grant:
        """What the field's rule gives the caller, for a resolver that filters by it."""
        return self.call.grant

    async def load(
        self,
        loader: Callable[[Context, Collection[Key]], Awaitable[Mapping[Key, Value]]],
        key: Key,
    ) -> Value | None:
        """One key's value. The loader runs once, with the keys of all of this field's parents."""

        async def load_all(keys: list[Key]) -> list[Value | None]:
            return list(map((await loader(self.context, set(keys))).get, keys))

        value: Value | None = await self.call.batched(loader, load_all, key)
        return value
