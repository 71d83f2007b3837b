"""A rule is one value. The directives, the check, the filter and the explanation come from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cohortgate.access.holdings import Column, Condition
from cohortgate.access.terms import ANY_ROLE, ROLES, AuthSource, Restriction, Safeguard, Scope
from cohortgate.db.tables import users

if TYPE_CHECKING:
    from cohortgate.access.grant import Grant


@dataclass(frozen=True, slots=True)
class Allow:
    """One row of the access table."""

    scope: Scope
    role: str | None = None
    source: AuthSource | None = None
    restriction: Restriction | None = None

    def __post_init__(self) -> None:
        roles = (ANY_ROLE, *ROLES[self.scope]) if self.scope in ROLES else (None,)
        if self.role not in roles:
            raise ValueError(f"The scope {self.scope.name} has no role {self.role}.")

    def __str__(self) -> str:
        words = [self.scope.name, self.role, self.source and f"by {self.source.name}"]
        row = " ".join(filter(None, words))
        return f"{row}, {self.restriction.name}" if self.restriction else row

    @property
    def is_unconditional(self) -> bool:
        """Whether holding the privilege is enough, whoever is in question."""
        narrows = self.restriction not in (None, Restriction.FOR_ALL)
        return self.scope is not Scope.SELF and self.source is None and not narrows


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    """A kind of object that rules decide about."""

    name: str
    id: Column
    reach: Callable[["Grant"], Condition]
    """The filter on its table. Lists use it too, so they agree with checks and explanations."""
    user: Column | None = None
    """Whom an object is about, if anybody."""
    also_named_by_user: bool = False
    """Whether an explanation takes a user's id to mean any of that user's objects."""


USERS = Kind("user", users.c.id, lambda grant: grant.where(users.c.id), users.c.id)


class Rule:
    """Rows are alternatives, and a caller gets the union of the rows that they match.

    A rule that is `public` or `signed_in` admits those callers to the field's open part. Any rows
    beside that say who gets the rest. Reads under a rule for `participant_data` are audited.
    A field whose value is no row, such as a summary or a link, `audits_itself`.
    A client with any of the `token_scopes` gets its own patients.
    `on` is the kind of object in question. Without it, that is the object which holds the field.
    """

    __slots__ = (
        "audits_itself",
        "on",
        "participant_data",
        "public",
        "rows",
        "safeguards",
        "signed_in",
        "token_scopes",
    )

    def __init__(
        self,
        *rows: Allow,
        on: Kind | None = None,
        safeguards: tuple[Safeguard, ...] = (),
        token_scopes: tuple[str, ...] = (),
        public: bool = False,
        signed_in: bool = False,
        participant_data: bool = False,
        audits_itself: bool = False,
    ) -> None:
        if not (rows or public or signed_in):
            raise ValueError("This rule admits nobody.")
        self.rows = rows
        self.on = on
        self.safeguards = safeguards
        self.token_scopes = token_scopes
        self.public = public
        self.signed_in = signed_in
        self.participant_data = participant_data
        self.audits_itself = audits_itself

    @property
    def depends_on_object(self) -> bool:
        """Whether admitting the caller to the field leaves something to decide for each object."""
        if self.public or self.signed_in:
            return bool(self.rows)
        return bool(self.safeguards or self.token_scopes) or not all(
            row.is_unconditional for row in self.rows
        )


SELF = Allow(Scope.SELF)
SYSTEM_ADMIN = Allow(Scope.SYSTEM, "admin")
SYSTEM_SUPPORT = Allow(Scope.SYSTEM, "support")
SYSTEM_QUICK_START_ADMIN = Allow(Scope.SYSTEM, "quickStartAdmin")
SYSTEM_ADMINISTRATORS = (SYSTEM_ADMIN, SYSTEM_SUPPORT, SYSTEM_QUICK_START_ADMIN)
SYSTEM_ANY = Allow(Scope.SYSTEM, ANY_ROLE)
INSTITUTION_ADMIN = Allow(Scope.INSTITUTION, "admin", AuthSource.USER)

ANYONE = Rule(public=True)
SIGNED_IN = Rule(signed_in=True)
ONESELF = Rule(SELF)
ADMIN = Rule(SYSTEM_ADMIN)
