from cohortgate.access.rule import SELF, USERS, Kind, Rule
from cohortgate.db.tables import consents

CONSENTS = Kind(
    "consent", consents.c.id, lambda grant: grant.where(consents.c.user_id), consents.c.user_id
)

AGREE_TO_CONFIDENTIALITY = Rule(SELF, on=USERS)
