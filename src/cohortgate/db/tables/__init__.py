"""Every table. A change here needs a migration: see `make migration`."""

from cohortgate.db.tables.accounts import USER_COLUMNS, attempts, password_tokens, sign_ins, users
from cohortgate.db.tables.audit import audit_entries
from cohortgate.db.tables.columns import CLOCK, metadata
from cohortgate.db.tables.consent import (
    consent_bundle_types,
    consent_bundles,
    consent_documents,
    consent_events,
    consent_types,
    consents,
)
from cohortgate.db.tables.directory import enrollments, institutions, privileges
from cohortgate.db.tables.languages import languages
from cohortgate.db.tables.mail import mail_settings, mail_templates
from cohortgate.db.tables.responses import answers, responses, submissions
from cohortgate.db.tables.surveys import (
    choices,
    questions,
    survey_consent_types,
    survey_items,
    surveys,
)

__all__ = [
    "CLOCK",
    "USER_COLUMNS",
    "answers",
    "attempts",
    "audit_entries",
    "choices",
    "consent_bundle_types",
    "consent_bundles",
    "consent_documents",
    "consent_events",
    "consent_types",
    "consents",
    "enrollments",
    "institutions",
    "languages",
    "mail_settings",
    "mail_templates",
    "metadata",
    "password_tokens",
    "privileges",
    "questions",
    "responses",
    "sign_ins",
    "submissions",
    "survey_consent_types",
    "survey_items",
    "surveys",
    "users",
]
