"""One row of a rule, and the rows that many rules share."""

from dataclasses import dataclass

from cohortgate.access.enums import ANY_ROLE, ROLES, AuthSource, Restriction, Scope


@dataclass(frozen=True, slots=True)
class Allow:
    """One row of the access table."""

    scope: Scope
    role: str | None = None
    source: AuthSource | None = None
    restriction: Restriction | None = None
    token_scopes: tuple[str, ...] = ()
    """Only in a row for clients, which no user matches. See `client_with`."""

    def __post_init__(self) -> None:
        needs_role = self.scope in ROLES and not self.token_scopes
        roles = (ANY_ROLE, *ROLES[self.scope]) if needs_role else (None,)
        if self.role not in roles:
            raise ValueError(f"The scope {self.scope.name} has no role {self.role}.")

    def __str__(self) -> str:
        words = [self.scope.name, self.role, self.source and f"by {self.source.name}"]
        row = " ".join(filter(None, words))
        return f"{row}, {self.restriction.name}" if self.restriction else row

    @property
    def is_unconditional(self) -> bool:
        """Whether holding the privilege is enough, whoever is in question."""
        narrows = self.token_scopes or self.restriction not in (None, Restriction.FOR_ALL)
        return self.scope is not Scope.SELF and self.source is None and not narrows

    @property
    def may_get_participant_data(self) -> bool:
        is_admin = self.scope is Scope.SYSTEM and self.role == "admin"
        return is_admin or self.scope in (Scope.SELF, Scope.REGISTRY)


def client_with(*token_scopes: str, restriction: Restriction | None = None) -> Allow:
    """A client whose token has any of the scopes gets its own patients, as a site gets its own."""
    return Allow(Scope.REGISTRY, restriction=restriction, token_scopes=token_scopes)


SELF = Allow(Scope.SELF)
SYSTEM_ADMIN = Allow(Scope.SYSTEM, "admin")
SYSTEM_SUPPORT = Allow(Scope.SYSTEM, "support")
SYSTEM_QUICK_START_ADMIN = Allow(Scope.SYSTEM, "quickStartAdmin")
SYSTEM_ADMINISTRATORS = (SYSTEM_ADMIN, SYSTEM_SUPPORT, SYSTEM_QUICK_START_ADMIN)
SYSTEM_ANY = Allow(Scope.SYSTEM, ANY_ROLE)
INSTITUTION_ADMIN = Allow(Scope.INSTITUTION, "admin", AuthSource.USER)
