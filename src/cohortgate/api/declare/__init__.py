"""What a feature declares its part of the schema with."""

from cohortgate.api.declare.connections import Connection, connection
from cohortgate.api.declare.fields import field, localized, query, relation, translated
from cohortgate.api.declare.mutations import mutation, mutations
from cohortgate.api.declare.objects import Personal, Query, extends

__all__ = [
    "Connection",
    "Personal",
    "Query",
    "connection",
    "extends",
    "field",
    "localized",
    "mutation",
    "mutations",
    "query",
    "relation",
    "translated",
]
