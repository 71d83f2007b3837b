from cohortgate.access.allow import SELF, SYSTEM_ADMIN, SYSTEM_ADMINISTRATORS, SYSTEM_ANY, Allow
from cohortgate.access.enums import AuthSource, Restriction, Safeguard, Scope
from cohortgate.access.grant import USERS, Kind
from cohortgate.access.rule import Rule
from cohortgate.db.tables import institutions
from cohortgate.domain.accounts.rules import STAFF_ONLY

INSTITUTIONS = Kind(
    "institution",
    institutions.c.id,
    lambda grant: grant.where(
        site=institutions.c.id,
        targets={Scope.INSTITUTION: lambda match: match.includes(institutions.c.id)},
    ),
)

OWN_INSTITUTION_ADMIN = Allow(Scope.INSTITUTION, "admin", restriction=Restriction.OWN_INSTITUTION)
OWN_INSTITUTION_MEMBER = Allow(Scope.INSTITUTION, "member", restriction=Restriction.OWN_INSTITUTION)
STAFF_ON_STAFF = Allow(Scope.STAFF, restriction=Restriction.IS_STAFF)

LIST_USERS = Rule(
    SYSTEM_ANY,
    OWN_INSTITUTION_ADMIN,
    OWN_INSTITUTION_MEMBER,
    Allow(Scope.COMMITTEE, "member", restriction=Restriction.STUDY_REVIEWED_BY_COMMITTEE),
    on=USERS,
    safeguards=(Safeguard.DIRECTORY_ONLY,),
)

FIND_USER = Rule(
    SELF,
    Allow(Scope.SIGNED_IN, restriction=Restriction.PRIVACY_PUBLIC),
    STAFF_ON_STAFF,
    SYSTEM_ANY,
    OWN_INSTITUTION_ADMIN,
    OWN_INSTITUTION_MEMBER,
    on=USERS,
    safeguards=(Safeguard.DIRECTORY_ONLY,),
)

READ_COMMITTEES = Rule(
    SELF,
    STAFF_ON_STAFF,
    SYSTEM_ANY,
    OWN_INSTITUTION_ADMIN,
    OWN_INSTITUTION_MEMBER,
    on=USERS,
    safeguards=STAFF_ONLY,
)

GRANT_PRIVILEGE = Rule(
    *SYSTEM_ADMINISTRATORS, on=USERS, safeguards=(*STAFF_ONLY, Safeguard.NOT_ONESELF)
)

REVOKE_PRIVILEGE = Rule(*SYSTEM_ADMINISTRATORS, on=USERS, safeguards=STAFF_ONLY)

SET_LINK = Rule(SYSTEM_ADMIN, on=USERS)
CHANGE_INSTITUTION_ROLES = Rule(
    SYSTEM_ADMIN, Allow(Scope.INSTITUTION, "admin", AuthSource.TARGET), on=INSTITUTIONS
)
