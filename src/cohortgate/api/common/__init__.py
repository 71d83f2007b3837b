"""What the features add to Strawberry's own decorators: extensions, resolvers and base classes."""

from cohortgate.api.common.connections import Connection, connection
from cohortgate.api.common.objects import Personal, Wrapper, extends
from cohortgate.api.common.payloads import Payload
from cohortgate.api.common.resolvers import (
    json_member,
    localized,
    relation,
    resolver_for,
    translated,
)
from cohortgate.api.execution.calls import Info
from cohortgate.api.execution.guard import Guard

__all__ = [
    "Connection",
    "Guard",
    "Info",
    "Payload",
    "Personal",
    "Wrapper",
    "connection",
    "extends",
    "json_member",
    "localized",
    "relation",
    "resolver_for",
    "translated",
]
