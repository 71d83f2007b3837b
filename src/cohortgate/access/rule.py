"""A rule is one value. The schema's directives, the check and the SQL filter all come from it."""

from dataclasses import dataclass

from cohortgate.access.terms import ANY_ROLE, ROLES, AuthSource, Restriction, Scope


@dataclass(frozen=True, slots=True)
class Allow:
    """One row of the access table."""

    scope: Scope
    role: str | None = None
    source: AuthSource | None = None
    restriction: Restriction | None = None

    def __post_init__(self) -> None:
        roles = (None,) if self.scope is Scope.SELF else (ANY_ROLE, *ROLES[self.scope])
        if self.role not in roles:
            raise ValueError(f"The scope {self.scope.name} has no role {self.role}.")

    @property
    def is_unconditional(self) -> bool:
        """Whether holding the privilege is enough, whoever is in question."""
        return self.scope is not Scope.SELF and self.source is None and self.restriction is None


class Rule:
    """Rows are alternatives, and a caller gets the union of the rows that they match.

    A rule that is `public` or `signed_in` admits those callers to the field's open part. Any rows
    beside that say who gets the rest. Reads under a rule for `participant_data` are audited.
    """

    __slots__ = ("participant_data", "public", "rows", "signed_in")

    def __init__(
        self,
        *rows: Allow,
        public: bool = False,
        signed_in: bool = False,
        participant_data: bool = False,
    ) -> None:
        if not (rows or public or signed_in):
            raise ValueError("This rule admits nobody.")
        self.rows = rows
        self.public = public
        self.signed_in = signed_in
        self.participant_data = participant_data

    @property
    def depends_on_object(self) -> bool:
        """Whether admitting the caller to the field leaves something to decide for each object."""
        if self.public or self.signed_in:
            return bool(self.rows)
        return not all(row.is_unconditional for row in self.rows)


SELF = Allow(Scope.SELF)
SYSTEM_ADMIN = Allow(Scope.SYSTEM, "admin")

ANYONE = Rule(public=True)
SIGNED_IN = Rule(signed_in=True)
ONESELF = Rule(SELF)
ADMIN = Rule(SYSTEM_ADMIN)
