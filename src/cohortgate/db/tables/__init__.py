"""Every table. A change here needs a migration: see `make migration`."""

from cohortgate.db.tables.accounts import (
    USER_COLUMNS,
    attempts,
    email_tokens,
    last_seen,
    links,
    password_tokens,
    sign_ins,
    users,
    validated_emails,
)
from cohortgate.db.tables.audit import audit_entries, audit_seals, audit_unsealed
from cohortgate.db.tables.clients import (
    client_tokens,
    clients,
    signing_keys,
    webhook_deliveries,
    webhooks,
)
from cohortgate.db.tables.columns import CLOCK, metadata
from cohortgate.db.tables.consent import (
    consent_bundle_types,
    consent_bundles,
    consent_documents,
    consent_events,
    consent_tokens,
    consent_types,
    consents,
)
from cohortgate.db.tables.directory import (
    committees,
    enrollments,
    institution_roles,
    institutions,
    privileges,
)
from cohortgate.db.tables.documents import document_definitions, user_documents
from cohortgate.db.tables.fieldwork import (
    field_studies,
    field_workers,
    interviews,
    one_time_codes,
    referral_codes,
)
from cohortgate.db.tables.languages import languages
from cohortgate.db.tables.mail import mail_settings, mail_templates
from cohortgate.db.tables.memberships import membership_roles, memberships, moderation_requests
from cohortgate.db.tables.responses import answers, responses, revisions, submissions
from cohortgate.db.tables.studies import quick_start_sites, quick_starts, studies, study_members
from cohortgate.db.tables.surveys import (
    DEFINITIONS_VERSION,
    choices,
    questions,
    survey_consent_types,
    survey_items,
    surveys,
)

__all__ = [
    "CLOCK",
    "DEFINITIONS_VERSION",
    "USER_COLUMNS",
    "answers",
    "attempts",
    "audit_entries",
    "audit_seals",
    "audit_unsealed",
    "choices",
    "client_tokens",
    "clients",
    "committees",
    "consent_bundle_types",
    "consent_bundles",
    "consent_documents",
    "consent_events",
    "consent_tokens",
    "consent_types",
    "consents",
    "document_definitions",
    "email_tokens",
    "enrollments",
    "field_studies",
    "field_workers",
    "institution_roles",
    "institutions",
    "interviews",
    "languages",
    "last_seen",
    "links",
    "mail_settings",
    "mail_templates",
    "membership_roles",
    "memberships",
    "metadata",
    "moderation_requests",
    "one_time_codes",
    "password_tokens",
    "privileges",
    "questions",
    "quick_start_sites",
    "quick_starts",
    "referral_codes",
    "responses",
    "revisions",
    "sign_ins",
    "signing_keys",
    "studies",
    "study_members",
    "submissions",
    "survey_consent_types",
    "survey_items",
    "surveys",
    "user_documents",
    "users",
    "validated_emails",
    "webhook_deliveries",
    "webhooks",
]
