from cohortgate.access.rule import SYSTEM_ADMIN, Rule
from cohortgate.domain.accounts.rules import SITE_COORDINATOR

ENROLL = Rule(SYSTEM_ADMIN, SITE_COORDINATOR)
