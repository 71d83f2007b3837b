from cohortgate.access.allow import SYSTEM_ADMIN, Allow
from cohortgate.access.enums import AuthSource, Restriction, Scope
from cohortgate.access.rule import Rule
from cohortgate.domain.accounts.rules import SITE_COORDINATOR, SITE_DOCTOR
from cohortgate.domain.responses.reads import RESPONSES

READ_PARTICIPANT_DATA = Rule(
    Allow(Scope.SELF, restriction=Restriction.ENROLLED),
    SYSTEM_ADMIN,
    SITE_COORDINATOR,
    SITE_DOCTOR,
    Allow(Scope.REGISTRY, "researcher", AuthSource.ENROLLMENT, Restriction.PSEUDONYMOUS),
    participant_data=True,
)
READ_IN_BULK = Rule(
    *READ_PARTICIPANT_DATA.rows, on=RESPONSES, participant_data=True, audits_itself=True
)
