import sqlalchemy as sa

from cohortgate.access.allow import (
    INSTITUTION_ADMIN,
    SELF,
    SYSTEM_ADMINISTRATORS,
    SYSTEM_ANY,
    Allow,
)
from cohortgate.access.enums import AuthSource, Restriction, Scope
from cohortgate.access.grant import USERS, Kind
from cohortgate.access.rule import Rule
from cohortgate.db.tables import memberships, moderation_requests
from cohortgate.domain.accounts.rules import ADMINISTERING, BY_PRIVACY, STAFF_ONLY
from cohortgate.domain.directory.rules import OWN_INSTITUTION_ADMIN

_id, _user = memberships.c.id, memberships.c.user_id

MEMBERSHIPS = Kind(
    "membership", _id, lambda grant: grant.where(_user, membership=memberships), _user, True
)
CHANGED_MEMBERSHIPS = Kind(
    "membership",
    _id,
    lambda grant: grant.where(_user, membership=memberships, is_change=True),
    _user,
    True,
)
REQUESTS = Kind(
    "request",
    moderation_requests.c.id,
    lambda grant: (
        sa.exists()
        .where(_id == moderation_requests.c.membership_id, MEMBERSHIPS.reach(grant))
        .correlate_except(memberships)
    ),
    sa.select(_user).where(_id == moderation_requests.c.membership_id).scalar_subquery(),
)

_READERS = (
    SELF,
    SYSTEM_ANY,
    INSTITUTION_ADMIN,
    Allow(Scope.COMMITTEE, "member", AuthSource.USER, Restriction.STUDY_REVIEWED_BY_COMMITTEE),
)
_MODERATORS = (*SYSTEM_ADMINISTRATORS, OWN_INSTITUTION_ADMIN)

CREATE_USER = Rule(
    *SYSTEM_ADMINISTRATORS,
    Allow(Scope.INSTITUTION, "admin", restriction=Restriction.AUTO_APPROVE_OWN_INSTITUTION),
)

READ_MEMBERSHIP = Rule(*_READERS, on=USERS, safeguards=STAFF_ONLY)

# Whoever has found the user sees what is accepted. The rows add what is in any other state.
LIST_MEMBERSHIPS = Rule(*_READERS, OWN_INSTITUTION_ADMIN, on=MEMBERSHIPS, signed_in=True)

READ_MEMBERSHIP_CONTACT = Rule(*ADMINISTERING, *BY_PRIVACY, on=MEMBERSHIPS)

READ_PENDING_CONTACT = Rule(*ADMINISTERING, on=MEMBERSHIPS)
CHANGE_MEMBERSHIP = Rule(*ADMINISTERING, on=CHANGED_MEMBERSHIPS)

SET_MEMBERSHIP_STATUS = Rule(*_MODERATORS, on=MEMBERSHIPS)

MODERATE = Rule(*_MODERATORS, on=REQUESTS)

READ_OWN_REQUESTS = Rule(
    SELF, *SYSTEM_ADMINISTRATORS, INSTITUTION_ADMIN, on=USERS, safeguards=STAFF_ONLY
)
