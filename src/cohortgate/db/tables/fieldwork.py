import sqlalchemy as sa

from cohortgate.db.tables import columns

field_workers = sa.Table(
    "field_workers",
    columns.metadata,
    columns.reference("user_id", "users.id", primary_key=True),
    sa.Column("employee_number", sa.Integer, sa.Identity(start=1001), nullable=False, unique=True),
    columns.text("phone", unique=True),
    columns.text("rank"),
    columns.text("approval"),
    # By somebody other than the holder or a SYSTEM admin, who could then enter the account.
    columns.flag("phone_set_by_other"),
    columns.flag("email_set_by_other"),
    columns.flag("is_phone_blocked"),
    # By anybody but the holder, a SYSTEM admin too. Only the holder ends this.
    columns.flag("phone_replaced_by_other"),
    # What colleagues see while the account has no e-mail address. It gets no mail.
    columns.text("listed_email", nullable=True),
    columns.stamp(),
    columns.stamp("updated_at"),
    columns.one_of("rank", "volunteer", "manager", "admin"),
    columns.one_of("approval", "pending", "approved", "rejected"),
)

one_time_codes = sa.Table(
    "one_time_codes",
    columns.metadata,
    # Both are keyed hashes: of the purpose with the phone number, and of those with the code.
    sa.Column("recipient", sa.LargeBinary, primary_key=True),
    sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    columns.integer("tries"),
    columns.instant("expires_at", nullable=False),
)

field_studies = sa.Table(
    "field_studies",
    columns.metadata,
    columns.uuid_key(),
    columns.text("name"),
    columns.reference("survey_id", "surveys.id"),
    columns.integer("coupon_count"),
    sa.Column("coupon_validity_days", sa.Integer),
    columns.text("coupon_text", nullable=True),
    columns.text("network_size_key"),
    columns.texts("core_demographic_keys"),
    columns.text("time_zone"),
    columns.reference("consent_type_id", "consent_types.id", nullable=True),
    columns.flag("is_closed"),
    columns.stamp(),
)

interviews = sa.Table(
    "interviews",
    columns.metadata,
    # Its response, which has no user, holds its answers, its status and its times.
    columns.reference("id", "responses.id", primary_key=True),
    columns.reference("field_study_id", "field_studies.id", index=True),
    columns.reference("interviewer_id", "users.id", index=True),
    # Unique, which is what makes a coupon single-use.
    columns.text("referral_code", nullable=True, unique=True),
    columns.reference("recruiter_id", "interviews.id", nullable=True),
    columns.reference("seed_id", "interviews.id"),
    columns.integer("wave"),
    columns.integer("revision"),
    # Of the last save, to know its retry.
    sa.Column("fingerprint", sa.LargeBinary),
    sa.Column("latitude", sa.Double),
    sa.Column("longitude", sa.Double),
    columns.reference("consent_document_id", "consent_documents.id", nullable=True),
    sa.Column("consent_language", sa.Text, sa.ForeignKey("languages.code")),
    sa.Column("consent_given", sa.Boolean),
    columns.instant("redacted_at"),
)

referral_codes = sa.Table(
    "referral_codes",
    columns.metadata,
    columns.uuid_key(),
    columns.text("code", unique=True),
    columns.reference("issuer_id", "interviews.id", index=True),
    columns.stamp(),
    columns.instant("expires_at"),
    columns.instant("voided_at"),
)
