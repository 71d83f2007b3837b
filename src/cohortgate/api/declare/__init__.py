"""What a feature declares its part of the schema with."""

from cohortgate.api.declare.connections import Connection, connection
from cohortgate.api.declare.fields import (
    entry,
    field,
    localized,
    member,
    query,
    relation,
    translated,
)
from cohortgate.api.declare.mutations import mutation, mutations
from cohortgate.api.declare.objects import Personal, Query, Wrapper, extends

__all__ = [
    "Connection",
    "Personal",
    "Query",
    "Wrapper",
    "connection",
    "entry",
    "extends",
    "field",
    "localized",
    "member",
    "mutation",
    "mutations",
    "query",
    "relation",
    "translated",
]
