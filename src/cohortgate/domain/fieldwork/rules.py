from cohortgate.access.allow import SELF, SYSTEM_ADMIN, Allow
from cohortgate.access.enums import ANY_ROLE, AuthSource, Restriction, Safeguard, Scope
from cohortgate.access.grant import Kind
from cohortgate.access.rule import Rule
from cohortgate.db.tables import field_workers, interviews

WORKERS = Kind(
    "field worker",
    field_workers.c.user_id,
    lambda grant: grant.where(field_workers.c.user_id),
    field_workers.c.user_id,
)
INTERVIEWS = Kind(
    "interview",
    interviews.c.id,
    lambda grant: grant.where(interviews.c.interviewer_id),
    interviews.c.interviewer_id,
)


def _by_limiter(permission: str) -> Allow:
    return Allow(Scope.FIELD, permission, AuthSource.WORKER)


def _for_all(permission: str) -> Allow:
    return Allow(Scope.FIELD, permission, restriction=Restriction.FOR_ALL)


_BY_RANK = (Safeguard.NOT_OUTRANKED,)
_OTHERS_BY_RANK = (Safeguard.NOT_OUTRANKED, Safeguard.NOT_ONESELF)

READ_STUDIES = Rule(SYSTEM_ADMIN, Allow(Scope.FIELD, ANY_ROLE))
WRITE_STUDIES = Rule(SYSTEM_ADMIN, Allow(Scope.FIELD, "admin"))
ANALYSE_STUDY = Rule(SYSTEM_ADMIN, _for_all("viewSurvey"))

CHECK_COUPON = Rule(SYSTEM_ADMIN, Allow(Scope.FIELD, "viewSurvey"))
USE_INTERVIEW = Rule(SYSTEM_ADMIN, _by_limiter("viewSurvey"), on=INTERVIEWS)
REDACT_INTERVIEW = Rule(SYSTEM_ADMIN, _by_limiter("deleteSurvey"), on=INTERVIEWS)

READ_WORKER = Rule(SYSTEM_ADMIN, _by_limiter("viewProfile"), on=WORKERS)
PREAPPROVE_WORKER = Rule(SYSTEM_ADMIN, _for_all("approveUser"))
REVIEW_WORKER = Rule(SYSTEM_ADMIN, _for_all("approveUser"), on=WORKERS, safeguards=_OTHERS_BY_RANK)
CONFIRM_PHONE = Rule(SELF, SYSTEM_ADMIN, on=WORKERS, account_only=True)

UPDATE_WORKER = Rule(
    SYSTEM_ADMIN,
    _by_limiter("editProfile"),
    _for_all("changePerms"),
    on=WORKERS,
    safeguards=_BY_RANK,
)
# Asked of `fieldWorkerUpdate` as well, by what it changes.
EDIT_PROFILE = Rule(SYSTEM_ADMIN, _by_limiter("editProfile"), on=WORKERS, safeguards=_BY_RANK)
CHANGE_CONTACT = Rule(
    *EDIT_PROFILE.rows, on=WORKERS, safeguards=(*_BY_RANK, Safeguard.NOT_A_PARTICIPANT)
)
CHANGE_PERMISSIONS = Rule(
    SYSTEM_ADMIN, _for_all("changePerms"), on=WORKERS, safeguards=_OTHERS_BY_RANK
)
