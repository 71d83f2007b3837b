from cohortgate.access.allow import INSTITUTION_ADMIN, SELF, SYSTEM_ANY, Allow
from cohortgate.access.enums import AuthSource, Scope
from cohortgate.access.grant import USERS
from cohortgate.access.rule import Rule
from cohortgate.domain.accounts.rules import STAFF_ONLY

_OVERSEEING = (
    SYSTEM_ANY,
    Allow(Scope.COMMITTEE, "admin", AuthSource.USER),
    INSTITUTION_ADMIN,
    Allow(Scope.INSTITUTION, "member", AuthSource.USER),
)

READ_DOCUMENTS = Rule(SELF, *_OVERSEEING, on=USERS, safeguards=STAFF_ONLY)

LIST_GAPS = Rule(*_OVERSEEING, on=USERS, safeguards=STAFF_ONLY)

DOWNLOAD_DOCUMENT = Rule(
    SELF,
    SYSTEM_ANY,
    INSTITUTION_ADMIN,
    Allow(Scope.COMMITTEE, "member", AuthSource.USER),
    on=USERS,
    safeguards=STAFF_ONLY,
)
