from dataclasses import replace

import sqlalchemy as sa

from cohortgate.access.allow import SELF, SYSTEM_ADMIN, Allow, client_with
from cohortgate.access.conditions import is_open_to_partner, system_of
from cohortgate.access.enums import CONSENT_READ, CONSENT_WRITE, TOKEN_SCOPES, Restriction, Scope
from cohortgate.access.grant import USERS, Grant, Kind
from cohortgate.access.predicates import Condition, all_of
from cohortgate.access.rule import Rule
from cohortgate.db.tables import consent_types, consents
from cohortgate.domain.accounts.rules import SITE_COORDINATOR, SITE_DOCTOR

_for_staff = consent_types.alias("staff_consent_types")
IS_AS_STAFF = consents.c.consent_type_id.in_(
    sa.select(_for_staff.c.id).where(_for_staff.c.is_confidentiality_agreement)
)


def of_people_reached(grant: Grant) -> Condition:
    """Sites and partners get participants' data, and a signature as staff is none of that."""
    reached = grant.where(consents.c.user_id)
    others = tuple(match for match in grant.matches if match.row.scope is not Scope.REGISTRY)
    if grant.is_unconditional or others == grant.matches:
        return reached
    as_staff = replace(grant, matches=others).where(consents.c.user_id)
    return sa.and_(reached, ~IS_AS_STAFF | as_staff)


def _reach(grant: Grant) -> Condition:
    partners = (system_of(match) for match in grant.matches if match.row.token_scopes)
    own = (is_open_to_partner(consents.c.id, system) for system in partners)
    return all_of([of_people_reached(grant), *own])


CONSENTS = Kind("consent", consents.c.id, _reach, consents.c.user_id)

_READERS = (SELF, SYSTEM_ADMIN, SITE_COORDINATOR, SITE_DOCTOR)
_OWN_FLAG = [
    Allow(Scope.REGISTRY, role, restriction=Restriction.OWN)
    for role in ("participant", "patient", "relative")
]

READ_CONSENTS = Rule(*_READERS, client_with(CONSENT_READ), participant_data=True)
# It has no object for the guard to audit, so its read does that.
READ_STATUS = Rule(*_READERS, client_with(CONSENT_READ), on=CONSENTS)
# What a client that may only write learns of the consent that it has just changed.
READ_OUTCOME = Rule(*_READERS, client_with(*TOKEN_SCOPES))
CHANGE_CONSENT = Rule(SYSTEM_ADMIN, SITE_COORDINATOR, client_with(CONSENT_WRITE), on=CONSENTS)
CAPTURE_CONSENT = Rule(SYSTEM_ADMIN, SITE_COORDINATOR, client_with(CONSENT_WRITE), on=USERS)
SEND_CONSENT_LINK = Rule(
    SELF, SYSTEM_ADMIN, SITE_COORDINATOR, client_with(CONSENT_WRITE), on=CONSENTS
)

READ_INFORMED_CONSENT = Rule(
    *_OWN_FLAG, SYSTEM_ADMIN, SITE_COORDINATOR, SITE_DOCTOR, participant_data=True
)
SET_INFORMED_CONSENT = Rule(*_OWN_FLAG, on=USERS)
AGREE_TO_CONFIDENTIALITY = Rule(SELF, on=USERS)
