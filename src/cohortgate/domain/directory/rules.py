from cohortgate.access.rule import SELF, SYSTEM_ADMIN, Allow, Rule
from cohortgate.access.terms import ANY_ROLE, Scope

READ_PRIVILEGES = Rule(SELF, Allow(Scope.SYSTEM, ANY_ROLE))

CHANGE_PRIVILEGES = Rule(
    SYSTEM_ADMIN, Allow(Scope.SYSTEM, "support"), Allow(Scope.SYSTEM, "quickStartAdmin")
)
