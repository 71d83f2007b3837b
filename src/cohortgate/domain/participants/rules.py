from cohortgate.access.allow import SYSTEM_ADMIN
from cohortgate.access.grant import Kind
from cohortgate.access.rule import Rule
from cohortgate.db.tables import enrollments
from cohortgate.domain.accounts.rules import SITE_COORDINATOR
from cohortgate.domain.directory.rules import INSTITUTIONS

PARTICIPANTS = Kind(
    "participant",
    enrollments.c.id,
    lambda grant: grant.where(enrollments.c.user_id, site=enrollments.c.site_id),
    enrollments.c.user_id,
)

ENROLL = Rule(SYSTEM_ADMIN, SITE_COORDINATOR, on=INSTITUTIONS)
TRANSFER = Rule(SYSTEM_ADMIN, on=PARTICIPANTS)
UNENROLL = Rule(*ENROLL.rows, on=PARTICIPANTS)
