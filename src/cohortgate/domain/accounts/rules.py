from cohortgate.access.allow import (
    INSTITUTION_ADMIN,
    SELF,
    SYSTEM_ADMIN,
    SYSTEM_ADMINISTRATORS,
    SYSTEM_ANY,
    Allow,
)
from cohortgate.access.enums import AuthSource, Restriction, Safeguard, Scope
from cohortgate.access.grant import USERS
from cohortgate.access.rule import Rule

SITE_COORDINATOR = Allow(Scope.REGISTRY, "coordinator", AuthSource.ENROLLMENT)
SITE_DOCTOR = Allow(Scope.REGISTRY, "doctor", AuthSource.ENROLLMENT)
BY_PRIVACY = (
    Allow(Scope.SIGNED_IN, restriction=Restriction.PRIVACY_PUBLIC),
    Allow(Scope.STAFF, restriction=Restriction.PRIVACY_MEMBERS),
    Allow(Scope.INSTITUTION, "member", AuthSource.USER, Restriction.PRIVACY_INSTITUTION),
)
ADMINISTERING = (SELF, *SYSTEM_ADMINISTRATORS, INSTITUTION_ADMIN)

STAFF_ONLY = (Safeguard.STAFF_ONLY,)
NO_TAKEOVER = (*STAFF_ONLY, Safeguard.NO_TAKEOVER, Safeguard.NOT_A_PARTICIPANT)

READ_CONTACT = Rule(
    *ADMINISTERING, *BY_PRIVACY, SITE_COORDINATOR, SITE_DOCTOR, on=USERS, safeguards=STAFF_ONLY
)

READ_ACCOUNT = Rule(SELF, SYSTEM_ANY, INSTITUTION_ADMIN, on=USERS, safeguards=STAFF_ONLY)

# Whatever ties participants' data to a named person.
READ_IDENTIFIED = Rule(SELF, SYSTEM_ADMIN, SITE_COORDINATOR, SITE_DOCTOR, participant_data=True)

ADMINISTER_USER = Rule(*ADMINISTERING, on=USERS, safeguards=STAFF_ONLY)

# Asked of `userUpdate` as well, when it changes the username.
CHANGE_USERNAME = Rule(*ADMINISTERING, on=USERS, safeguards=NO_TAKEOVER)

CHANGE_PASSWORD = Rule(SELF, *SYSTEM_ADMINISTRATORS, on=USERS, safeguards=NO_TAKEOVER)

# Whoever sets an e-mail address can reset the password for good, so support does not.
CHANGE_EMAIL = Rule(SELF, SYSTEM_ADMIN, on=USERS, account_only=True)

CHANGE_STATUS = Rule(
    *SYSTEM_ADMINISTRATORS, on=USERS, safeguards=(*NO_TAKEOVER, Safeguard.NOT_ONESELF)
)

READ_SECOND_FACTOR = Rule(SELF, SYSTEM_ADMIN, on=USERS, account_only=True)
RESET_SECOND_FACTOR = Rule(SYSTEM_ADMIN, on=USERS, safeguards=(Safeguard.NOT_ONESELF,))

EXPLAIN_ACCESS = Rule(SELF, SYSTEM_ADMIN, on=USERS, account_only=True)
SEND_ACCESS_MAIL = Rule(
    *SYSTEM_ADMINISTRATORS, INSTITUTION_ADMIN, SITE_COORDINATOR, on=USERS, safeguards=STAFF_ONLY
)
