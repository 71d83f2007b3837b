import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    flag,
    instant,
    integer,
    metadata,
    one_of,
    reference,
    stamp,
    text,
    texts,
    uuid_key,
)

field_workers = sa.Table(
    "field_workers",
    metadata,
    reference("user_id", "users.id", primary_key=True),
    sa.Column("employee_number", sa.Integer, sa.Identity(start=1001), nullable=False, unique=True),
    text("phone", unique=True),
    text("rank"),
    text("approval"),
    # By somebody other than the holder or a SYSTEM admin, who could then enter the account.
    flag("phone_set_by_other"),
    flag("email_set_by_other"),
    flag("is_phone_blocked"),
    stamp(),
    stamp("updated_at"),
    one_of("rank", "volunteer", "manager", "admin"),
    one_of("approval", "pending", "approved", "rejected"),
)

one_time_codes = sa.Table(
    "one_time_codes",
    metadata,
    # Both are keyed hashes: of the purpose with the phone number, and of those with the code.
    sa.Column("recipient", sa.LargeBinary, primary_key=True),
    sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    integer("tries"),
    instant("expires_at", nullable=False),
)

field_studies = sa.Table(
    "field_studies",
    metadata,
    uuid_key(),
    text("name"),
    reference("survey_id", "surveys.id"),
    integer("coupon_count"),
    sa.Column("coupon_validity_days", sa.Integer),
    text("coupon_text", nullable=True),
    text("network_size_key"),
    texts("core_demographic_keys"),
    text("time_zone"),
    reference("consent_type_id", "consent_types.id", nullable=True),
    flag("is_closed"),
    stamp(),
)

interviews = sa.Table(
    "interviews",
    metadata,
    # Its response, which has no user, holds its answers, its status and its times.
    reference("id", "responses.id", primary_key=True),
    reference("field_study_id", "field_studies.id", index=True),
    reference("interviewer_id", "users.id", index=True),
    # Unique, which is what makes a coupon single-use.
    text("referral_code", nullable=True, unique=True),
    reference("recruiter_id", "interviews.id", nullable=True),
    reference("seed_id", "interviews.id"),
    integer("wave"),
    integer("revision"),
    # Of the last save, to know its retry.
    sa.Column("fingerprint", sa.LargeBinary),
    sa.Column("latitude", sa.Double),
    sa.Column("longitude", sa.Double),
    reference("consent_document_id", "consent_documents.id", nullable=True),
    sa.Column("consent_language", sa.Text, sa.ForeignKey("languages.code")),
    sa.Column("consent_given", sa.Boolean),
    instant("redacted_at"),
)

referral_codes = sa.Table(
    "referral_codes",
    metadata,
    uuid_key(),
    text("code", unique=True),
    reference("issuer_id", "interviews.id", index=True),
    stamp(),
    instant("expires_at"),
    instant("voided_at"),
)
