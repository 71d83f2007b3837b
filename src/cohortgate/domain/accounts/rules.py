from cohortgate.access.rule import SELF, SYSTEM_ADMIN, Allow, Rule
from cohortgate.access.terms import AuthSource, Scope

SITE_COORDINATOR = Allow(Scope.REGISTRY, "coordinator", AuthSource.ENROLLMENT)
SITE_DOCTOR = Allow(Scope.REGISTRY, "doctor", AuthSource.ENROLLMENT)

READ_CONTACT = Rule(SELF, SYSTEM_ADMIN, SITE_COORDINATOR, SITE_DOCTOR)

# Whatever ties participants' data to a named person.
READ_IDENTIFIED = Rule(SELF, SYSTEM_ADMIN, SITE_COORDINATOR, SITE_DOCTOR, participant_data=True)
