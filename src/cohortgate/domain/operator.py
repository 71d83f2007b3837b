"""Enters the guard as the operator. Nothing that serves a request may import this module."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from cohortgate.access.principal import Principal
from cohortgate.access.rule import OPERATOR
from cohortgate.core.settings import Settings
from cohortgate.domain import guard
from cohortgate.domain.context import Context, Registry


async def as_operator(context: Context) -> None:
    context.principal = Principal(is_operator=True)


@asynccontextmanager
async def operator_context(
    settings: Settings, *, any_revision: bool = False
) -> AsyncIterator[Context]:
    """For a command, whose connections last only as long as the block."""
    registry = Registry.connect(settings, any_revision=any_revision)
    try:
        async with guard.enter(registry, OPERATOR, as_operator) as (context, _):
            yield context
    finally:
        await registry.engine.dispose()
