import sqlalchemy as sa

from cohortgate.access.allow import SYSTEM_ADMIN, SYSTEM_ANY, SYSTEM_QUICK_START_ADMIN, Allow
from cohortgate.access.conditions import Match
from cohortgate.access.enums import ANY_ROLE, AuthSource, Safeguard, Scope
from cohortgate.access.grant import USERS, Kind
from cohortgate.access.predicates import Condition
from cohortgate.access.rule import Rule
from cohortgate.db.tables import quick_start_sites, quick_starts, studies

_sites = quick_start_sites.alias("targeted_sites")


def _has_site(match: Match) -> Condition:
    targeted = sa.select(_sites.c.quick_start_id).where(match.includes(_sites.c.id))
    return quick_starts.c.id.in_(targeted)


STUDIES = Kind(
    "study",
    studies.c.id,
    lambda grant: grant.where(
        targets={
            Scope.STUDY: lambda match: match.includes(studies.c.id),
            Scope.COMMITTEE: lambda match: match.includes(studies.c.reb_id),
        }
    ),
)
QUICK_STARTS = Kind(
    "QuickSTART study",
    quick_starts.c.id,
    lambda grant: grant.where(
        targets={
            Scope.QUICK_START: lambda match: match.includes(quick_starts.c.id),
            Scope.QUICK_START_SITE: _has_site,
            Scope.INSTITUTION: lambda match: match.includes(quick_starts.c.sponsor_institution_id),
        }
    ),
)

READ_STUDIES = Rule(
    SYSTEM_ANY,
    Allow(Scope.STUDY, "applicant", AuthSource.TARGET),
    Allow(Scope.COMMITTEE, ANY_ROLE, AuthSource.TARGET),
    on=STUDIES,
)

SET_STUDY_ROLES = Rule(SYSTEM_ADMIN, on=USERS, safeguards=(Safeguard.NOT_ONESELF,))

SPONSORING_ROLES = ("quickStartSponsor", "quickStartAdmin")

READ_QUICK_STARTS = Rule(
    SYSTEM_ANY,
    Allow(Scope.QUICK_START, ANY_ROLE, AuthSource.TARGET),
    Allow(Scope.QUICK_START_SITE, ANY_ROLE, AuthSource.TARGET),
    *(Allow(Scope.INSTITUTION, role, AuthSource.TARGET) for role in SPONSORING_ROLES),
    on=QUICK_STARTS,
)

CHANGE_QUICK_STARTS = Rule(SYSTEM_ADMIN, SYSTEM_QUICK_START_ADMIN)
