"""What stands behind a field of the schema, and what it is given when it runs."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from graphql import GraphQLField

from cohortgate.access.grant import Grant
from cohortgate.access.rule import Rule
from cohortgate.api.execution.arguments import check_arguments
from cohortgate.db.batches import Projection
from cohortgate.domain.accounts.sign_ins import SignIn
from cohortgate.domain.context import Context
from cohortgate.domain.languages.texts import Preferences

BINDING = "cohortgate.binding"
NO_GRANT = Grant(None, ())


@dataclass(slots=True)
class Exchange:
    """One GraphQL request."""

    context: Context
    sign_in: SignIn | None = None
    """One that a mutation has started, for the cookie."""
    tried_sign_in: bool = False
    by_cookie: bool = False
    reached: dict[Grant, dict[UUID, bool]] = field(default_factory=dict)
    """The checks made so far. Every mutation empties it."""


@dataclass(slots=True)
class Call:
    """One field of the operation."""

    exchange: Exchange
    coordinate: str
    unchecked_arguments: dict[str, Any]
    preferred: Preferences
    wanted: Projection = None
    """The attributes that the selection reads from this field's objects."""
    grant: Grant = NO_GRANT
    ends_request: bool = False
    """Whether nothing that runs after it depends on the caller."""
    audits_rows: bool = False
    """Set for a connection, whose rows are fetched after the guard has returned."""

    @property
    def context(self) -> Context:
        return self.exchange.context

    def arguments(self) -> dict[str, Any]:
        check_arguments(self.unchecked_arguments, self.context.settings)
        return dict(self.unchecked_arguments)


Resolver = Callable[[Call, Sequence[Any]], Awaitable[list[Any]]]
"""From all parents of a field to its value for each, in order."""


@dataclass(frozen=True, slots=True)
class Binding:
    resolve: Resolver
    read: Callable[[Any], Any] | None = None
    """The same for one parent, where nothing but the parent is needed."""
    rule: Rule | None = None
    about: str | None = None
    """The parent's attribute that holds the id to check the rule against: a user's, unless
    the rule is `on` another kind."""
    takes_grant: bool = False
    """Whether the resolver filters by the rule itself."""
    size: int | None = None
    """For a plain list of objects: the length that the cost estimate assumes."""
    is_connection: bool = False
    reads: frozenset[str] | None = None
    """The parent's attributes that it needs. None if that is not known."""


def binding_of(definition: GraphQLField) -> Binding:
    binding: Binding = definition.extensions[BINDING]
    return binding
