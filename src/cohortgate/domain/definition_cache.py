"""Lets a loader of definitions answer from what this worker has read before."""

from collections.abc import Collection, Mapping, Sized
from functools import wraps
from uuid import UUID

from cohortgate.db.rows import VersionedUserRow
from cohortgate.domain.context import Context
from cohortgate.domain.loaders import Loader, Value


def use_definition_cache(context: Context, user: VersionedUserRow | None) -> None:
    """For a command that took the shared definitions lock, and then locked this user."""
    context.db.definitions_version = None if user is None else user.definitions_version


def _version(context: Context) -> UUID | None:
    if context.db.in_transaction:
        return context.db.definitions_version
    user = context.principal.user
    return None if user is None else user.definitions_version


def _rows_in(value: object) -> int:
    return 1 + len(value) if isinstance(value, Sized) and not isinstance(value, tuple) else 1


def cached_definitions(load: Loader[Value]) -> Loader[Value]:
    """For a loader that reads only tables with the trigger, and gives the same to every caller."""

    @wraps(load)
    async def loader(context: Context, ids: Collection[UUID]) -> Mapping[UUID, Value]:
        if (version := _version(context)) is None:
            return await load(context, ids)
        shelf = context.definitions.shelf(version, load)
        known = {id: shelf[id] for id in ids if id in shelf}
        if len(known) < len(ids):
            found = await load(context, [id for id in ids if id not in known])
            context.definitions.keep(version, load, found, sum(map(_rows_in, found.values())))
            known.update(found)
        return known

    return loader
