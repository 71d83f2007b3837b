"""Create the registry's tables, with the preloaded languages."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None

LANGUAGES = (
    ("de", "German", "Deutsch"),
    ("en", "English", "English"),
    ("es", "Spanish", "Español"),
    ("fr", "French", "Français"),
    ("it", "Italian", "Italiano"),
    ("ja", "Japanese", "日本語"),
    ("ru", "Russian", "Русский"),
)


def upgrade() -> None:
    op.create_table(
        "attempts",
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("fingerprint", name=op.f("attempts_pkey")),
    )
    op.create_table(
        "audit_entries",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("occurred_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("actor_id", sa.Uuid(), nullable=True),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("object_ids", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("subject_ids", postgresql.ARRAY(sa.Uuid()), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("request_id", sa.Text(), nullable=True),
        sa.Column("seen_seal", sa.Text(), nullable=True),
        sa.Column("signature", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint(
            "kind IN ('write', 'read', 'refusal')", name=op.f("audit_entries_kind_check")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("audit_entries_pkey")),
    )
    op.create_index(
        op.f("audit_entries_actor_id_occurred_at_idx"),
        "audit_entries",
        ["actor_id", "occurred_at"],
        unique=False,
    )
    op.create_index(
        op.f("audit_entries_occurred_at_id_idx"),
        "audit_entries",
        ["occurred_at", "id"],
        unique=False,
    )
    op.create_index(
        op.f("audit_entries_subject_ids_idx"),
        "audit_entries",
        ["subject_ids"],
        unique=False,
        postgresql_using="gin",
    )
    op.create_table(
        "audit_seals",
        sa.Column("position", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("entry_id", sa.Uuid(), nullable=False),
        sa.Column("hash", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("position", name=op.f("audit_seals_pkey")),
        sa.UniqueConstraint("entry_id", name=op.f("audit_seals_entry_id_key")),
    )
    op.create_table(
        "audit_unsealed",
        sa.Column("entry_id", sa.Uuid(), nullable=False),
        sa.PrimaryKeyConstraint("entry_id", name=op.f("audit_unsealed_pkey")),
    )
    op.create_table(
        "committees",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("code_folded", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("by_name", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("committees_pkey")),
        sa.UniqueConstraint("code_folded", name=op.f("committees_code_folded_key")),
    )
    op.create_table(
        "consent_bundles",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("name_folded", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("consent_bundles_pkey")),
        sa.UniqueConstraint("name_folded", name=op.f("consent_bundles_name_folded_key")),
    )
    op.create_table(
        "consent_types",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("name_folded", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=True),
        sa.Column("title", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column(
            "is_informed_consent", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column("validity_days", sa.Integer(), nullable=True),
        sa.Column(
            "is_confidentiality_agreement",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint(
            "NOT (is_informed_consent AND is_confidentiality_agreement)",
            name=op.f("consent_types_purpose_check"),
        ),
        sa.CheckConstraint(
            "deleted_at IS NULL OR NOT is_informed_consent",
            name=op.f("consent_types_informed_check"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("consent_types_pkey")),
    )
    op.create_index(
        op.f("consent_types_is_confidentiality_agreement_idx"),
        "consent_types",
        ["is_confidentiality_agreement"],
        unique=True,
        postgresql_where=sa.text("is_confidentiality_agreement AND deleted_at IS NULL"),
    )
    op.create_index(
        op.f("consent_types_is_informed_consent_idx"),
        "consent_types",
        ["is_informed_consent"],
        unique=True,
        postgresql_where=sa.text("is_informed_consent"),
    )
    op.create_index(
        op.f("consent_types_name_folded_idx"),
        "consent_types",
        ["name_folded"],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table("definitions_version", sa.Column("version", sa.Uuid(), nullable=False))
    op.create_table(
        "document_definitions",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("code_folded", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("is_required", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("validity_months", sa.Integer(), nullable=True),
        sa.Column("vendors", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("sub_codes", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("allowed_mime_types", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("categories", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("document_definitions_pkey")),
    )
    op.create_index(
        op.f("document_definitions_code_folded_idx"),
        "document_definitions",
        ["code_folded"],
        unique=True,
        postgresql_where=sa.text("deleted_at IS NULL"),
    )
    op.create_table(
        "institutions",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("code_folded", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("by_name", sa.Text(), nullable=False),
        sa.Column("enrolls", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("is_default_site", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "enrolls OR NOT is_default_site", name=op.f("institutions_default_site_check")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("institutions_pkey")),
        sa.UniqueConstraint("code_folded", name=op.f("institutions_code_folded_key")),
    )
    op.create_index(
        op.f("institutions_is_default_site_idx"),
        "institutions",
        ["is_default_site"],
        unique=True,
        postgresql_where=sa.text("is_default_site"),
    )
    languages = op.create_table(
        "languages",
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("native_name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("code", name=op.f("languages_pkey")),
    )
    op.create_table(
        "mail_settings",
        sa.Column("only_row", sa.Boolean(), server_default=sa.text("true"), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("port", sa.Integer(), nullable=False),
        sa.Column("security", sa.Text(), nullable=False),
        sa.Column("username", sa.Text(), nullable=True),
        sa.Column("password_encrypted", sa.LargeBinary(), nullable=True),
        sa.Column("sender", sa.Text(), nullable=False),
        sa.CheckConstraint("only_row", name=op.f("mail_settings_only_row_check")),
        sa.PrimaryKeyConstraint("only_row", name=op.f("mail_settings_pkey")),
    )
    op.create_table(
        "mail_templates",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("content", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("kind", name=op.f("mail_templates_pkey")),
    )
    op.create_table(
        "one_time_codes",
        sa.Column("recipient", sa.LargeBinary(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("tries", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("recipient", name=op.f("one_time_codes_pkey")),
    )
    op.create_table(
        "questions",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("text", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("help", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("limits", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("is_identifying", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "earlier_wordings",
            postgresql.JSONB(astext_type=sa.Text()),
            server_default="[]",
            nullable=False,
        ),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("previous_version_id", sa.Uuid(), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "status IN ('active', 'replaced', 'deleted')", name=op.f("questions_status_check")
        ),
        sa.ForeignKeyConstraint(
            ["previous_version_id"],
            ["questions.id"],
            name=op.f("questions_previous_version_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("questions_pkey")),
        sa.UniqueConstraint("previous_version_id", name=op.f("questions_previous_version_id_key")),
    )
    op.create_index(
        op.f("questions_created_at_id_idx"), "questions", ["created_at", "id"], unique=False
    )
    op.create_table(
        "signing_keys",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("public_jwk", sa.Text(), nullable=False),
        sa.Column("private_encrypted", sa.LargeBinary(), nullable=False),
        sa.Column("is_current", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("signing_keys_pkey")),
    )
    op.create_index(
        op.f("signing_keys_is_current_idx"),
        "signing_keys",
        ["is_current"],
        unique=True,
        postgresql_where=sa.text("is_current"),
    )
    op.create_table(
        "surveys",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("name", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("meta", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("previous_version_id", sa.Uuid(), nullable=True),
        sa.Column("is_profile", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("is_repeatable", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "is_for_interviews", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "names_consent_types", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint(
            "status = 'published' OR NOT is_profile", name=op.f("surveys_profile_check")
        ),
        sa.CheckConstraint(
            "status IN ('draft', 'published', 'replaced', 'deleted')",
            name=op.f("surveys_status_check"),
        ),
        sa.ForeignKeyConstraint(
            ["previous_version_id"], ["surveys.id"], name=op.f("surveys_previous_version_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("surveys_pkey")),
        sa.UniqueConstraint("previous_version_id", name=op.f("surveys_previous_version_id_key")),
    )
    op.create_index(
        op.f("surveys_is_profile_idx"),
        "surveys",
        ["is_profile"],
        unique=True,
        postgresql_where=sa.text("is_profile"),
    )
    op.create_table(
        "choices",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("question_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=True),
        sa.Column("system", sa.Text(), nullable=True),
        sa.Column("text", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["question_id"], ["questions.id"], name=op.f("choices_question_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("choices_pkey")),
        sa.UniqueConstraint("question_id", "code", name=op.f("choices_question_id_code_key")),
    )
    op.create_table(
        "clients",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("system", sa.Text(), nullable=False),
        sa.Column("scopes", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("institution_id", sa.Uuid(), nullable=True),
        sa.Column("secret_sha256", sa.LargeBinary(), nullable=False),
        sa.Column("is_disabled", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "secret_created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["institution_id"], ["institutions.id"], name=op.f("clients_institution_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("clients_pkey")),
    )
    op.create_table(
        "consent_bundle_types",
        sa.Column("bundle_id", sa.Uuid(), nullable=False),
        sa.Column("consent_type_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["bundle_id"], ["consent_bundles.id"], name=op.f("consent_bundle_types_bundle_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["consent_type_id"],
            ["consent_types.id"],
            name=op.f("consent_bundle_types_consent_type_id_fkey"),
        ),
        sa.PrimaryKeyConstraint(
            "bundle_id", "consent_type_id", name=op.f("consent_bundle_types_pkey")
        ),
    )
    op.create_table(
        "consent_documents",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("consent_type_id", sa.Uuid(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("is_current", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("content", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("update_comment", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["consent_type_id"],
            ["consent_types.id"],
            name=op.f("consent_documents_consent_type_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("consent_documents_pkey")),
        sa.UniqueConstraint(
            "consent_type_id", "version", name=op.f("consent_documents_consent_type_id_version_key")
        ),
    )
    op.create_index(
        op.f("consent_documents_consent_type_id_idx"),
        "consent_documents",
        ["consent_type_id"],
        unique=True,
        postgresql_where=sa.text("is_current"),
    )
    op.create_table(
        "field_studies",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("survey_id", sa.Uuid(), nullable=False),
        sa.Column("coupon_count", sa.Integer(), nullable=False),
        sa.Column("coupon_validity_days", sa.Integer(), nullable=True),
        sa.Column("coupon_text", sa.Text(), nullable=True),
        sa.Column("network_size_key", sa.Text(), nullable=False),
        sa.Column("core_demographic_keys", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("time_zone", sa.Text(), nullable=False),
        sa.Column("consent_type_id", sa.Uuid(), nullable=True),
        sa.Column("is_closed", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["consent_type_id"],
            ["consent_types.id"],
            name=op.f("field_studies_consent_type_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["survey_id"], ["surveys.id"], name=op.f("field_studies_survey_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("field_studies_pkey")),
    )
    op.create_table(
        "institution_roles",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("institution_id", sa.Uuid(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("code_folded", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["institution_id"],
            ["institutions.id"],
            name=op.f("institution_roles_institution_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("institution_roles_pkey")),
        sa.UniqueConstraint(
            "institution_id",
            "code_folded",
            name=op.f("institution_roles_institution_id_code_folded_key"),
        ),
    )
    op.create_table(
        "quick_starts",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("quick_start_identifier", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("short_title", sa.Text(), nullable=False),
        sa.Column("sponsor_institution_id", sa.Uuid(), nullable=True),
        sa.Column("study_type", sa.Text(), nullable=False),
        sa.Column("study_type_other", sa.Text(), nullable=True),
        sa.Column("therapeutic_area", sa.Text(), nullable=False),
        sa.Column("project_id_number", sa.Integer(), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["sponsor_institution_id"],
            ["institutions.id"],
            name=op.f("quick_starts_sponsor_institution_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("quick_starts_pkey")),
        sa.UniqueConstraint(
            "quick_start_identifier", name=op.f("quick_starts_quick_start_identifier_key")
        ),
    )
    op.create_table(
        "studies",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("project_id_number", sa.Integer(), nullable=False),
        sa.Column("study_identifier", sa.Text(), nullable=True),
        sa.Column("short_title", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column("provincial_status", sa.Text(), nullable=False),
        sa.Column("reb_id", sa.Uuid(), nullable=False),
        sa.Column("sponsor_institution_id", sa.Uuid(), nullable=True),
        sa.Column("sponsor_name", sa.Text(), nullable=True),
        sa.Column(
            "is_investigator_initiated_study",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
        ),
        sa.Column("ohrp", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("fda", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("observational", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("reviewer_link", sa.Text(), nullable=True),
        sa.Column("applicant_link", sa.Text(), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(["reb_id"], ["committees.id"], name=op.f("studies_reb_id_fkey")),
        sa.ForeignKeyConstraint(
            ["sponsor_institution_id"],
            ["institutions.id"],
            name=op.f("studies_sponsor_institution_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("studies_pkey")),
        sa.UniqueConstraint("project_id_number", name=op.f("studies_project_id_number_key")),
    )
    op.create_index(op.f("studies_reb_id_idx"), "studies", ["reb_id"], unique=False)
    op.create_table(
        "survey_consent_types",
        sa.Column("survey_id", sa.Uuid(), nullable=False),
        sa.Column("consent_type_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["consent_type_id"],
            ["consent_types.id"],
            name=op.f("survey_consent_types_consent_type_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["survey_id"], ["surveys.id"], name=op.f("survey_consent_types_survey_id_fkey")
        ),
        sa.PrimaryKeyConstraint(
            "survey_id", "consent_type_id", name=op.f("survey_consent_types_pkey")
        ),
    )
    op.create_table(
        "survey_items",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("survey_id", sa.Uuid(), nullable=False),
        sa.Column("parent_id", sa.Uuid(), nullable=True),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("question_id", sa.Uuid(), nullable=True),
        sa.Column("required", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("repeats", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("text", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column(
            "condition", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True
        ),
        sa.Column("unsupported", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("meta", sa.JSON(none_as_null=True), nullable=True),
        sa.CheckConstraint(
            "(type = 'question') = (question_id IS NOT NULL)",
            name=op.f("survey_items_question_check"),
        ),
        sa.ForeignKeyConstraint(
            ["parent_id"], ["survey_items.id"], name=op.f("survey_items_parent_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["question_id"], ["questions.id"], name=op.f("survey_items_question_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["survey_id"], ["surveys.id"], name=op.f("survey_items_survey_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("survey_items_pkey")),
        sa.UniqueConstraint("survey_id", "key", name=op.f("survey_items_survey_id_key_key")),
    )
    op.create_index(op.f("survey_items_parent_id_idx"), "survey_items", ["parent_id"], unique=False)
    op.create_index(
        op.f("survey_items_question_id_idx"), "survey_items", ["question_id"], unique=False
    )
    op.create_table(
        "users",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("username", sa.Text(), nullable=True),
        sa.Column("username_folded", sa.Text(), nullable=True),
        sa.Column("email", sa.Text(), nullable=True),
        sa.Column("email_folded", sa.Text(), nullable=True),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column("first_name", sa.Text(), nullable=True),
        sa.Column("middle_name", sa.Text(), nullable=True),
        sa.Column("last_name", sa.Text(), nullable=True),
        sa.Column("search_text", sa.Text(), nullable=False),
        sa.Column("by_last_name", sa.Text(), nullable=False),
        sa.Column("by_first_name", sa.Text(), nullable=False),
        sa.Column("by_username", sa.Text(), nullable=False),
        sa.Column("privacy", sa.Text(), server_default="institution", nullable=False),
        sa.Column("status", sa.Text(), server_default="unverified", nullable=False),
        sa.Column("moderation_status", sa.Text(), server_default="accepted", nullable=False),
        sa.Column(
            "confidentiality_stated", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column("language", sa.Text(), nullable=True),
        sa.Column("password_hash", sa.Text(), nullable=True),
        sa.Column(
            "password_set_by_other", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "password_is_temporary", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("erased_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint(
            "status IN ('verified', 'unverified', 'suspended', 'disabled', 'deleted')",
            name=op.f("users_status_check"),
        ),
        sa.ForeignKeyConstraint(["language"], ["languages.code"], name=op.f("users_language_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("users_pkey")),
        sa.UniqueConstraint("email_folded", name=op.f("users_email_folded_key")),
        sa.UniqueConstraint("username_folded", name=op.f("users_username_folded_key")),
    )
    op.create_index(
        op.f("users_by_first_name_id_idx"), "users", ["by_first_name", "id"], unique=False
    )
    op.create_index(
        op.f("users_by_last_name_id_idx"), "users", ["by_last_name", "id"], unique=False
    )
    op.create_index(op.f("users_by_username_id_idx"), "users", ["by_username", "id"], unique=False)
    op.create_index(op.f("users_created_at_id_idx"), "users", ["created_at", "id"], unique=False)
    op.create_table(
        "client_tokens",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("client_id", sa.Uuid(), nullable=False),
        sa.Column("signing_key_id", sa.Uuid(), nullable=False),
        sa.Column("scopes", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["client_id"], ["clients.id"], name=op.f("client_tokens_client_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["signing_key_id"], ["signing_keys.id"], name=op.f("client_tokens_signing_key_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("client_tokens_pkey")),
    )
    op.create_index(
        op.f("client_tokens_client_id_idx"), "client_tokens", ["client_id"], unique=False
    )
    op.create_index(
        op.f("client_tokens_signing_key_id_idx"), "client_tokens", ["signing_key_id"], unique=False
    )
    op.create_table(
        "consents",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("consent_type_id", sa.Uuid(), nullable=False),
        sa.Column("document_id", sa.Uuid(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("language", sa.Text(), nullable=True),
        sa.Column("content_sha256", sa.Text(), nullable=True),
        sa.Column("signed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("end_reason", sa.Text(), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("client_id", sa.Uuid(), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "status IN ('draft', 'active', 'rejected', 'inactive', 'expired')",
            name=op.f("consents_status_check"),
        ),
        sa.ForeignKeyConstraint(
            ["client_id"], ["clients.id"], name=op.f("consents_client_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["consent_type_id"], ["consent_types.id"], name=op.f("consents_consent_type_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["document_id"], ["consent_documents.id"], name=op.f("consents_document_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["language"], ["languages.code"], name=op.f("consents_language_fkey")
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("consents_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("consents_pkey")),
    )
    op.create_index(
        op.f("consents_created_at_id_idx"), "consents", ["created_at", "id"], unique=False
    )
    op.create_index(op.f("consents_document_id_idx"), "consents", ["document_id"], unique=False)
    op.create_index(
        "consents_draft_idx",
        "consents",
        ["user_id", "consent_type_id"],
        unique=True,
        postgresql_where=sa.text("status = 'draft'"),
    )
    op.create_index(
        op.f("consents_expires_at_idx"),
        "consents",
        ["expires_at"],
        unique=False,
        postgresql_where=sa.text("status = 'active'"),
    )
    op.create_index(
        op.f("consents_user_id_consent_type_id_idx"),
        "consents",
        ["user_id", "consent_type_id"],
        unique=True,
        postgresql_where=sa.text("status = 'active'"),
    )
    op.create_index(op.f("consents_user_id_idx"), "consents", ["user_id"], unique=False)
    op.create_table(
        "email_tokens",
        sa.Column("sha256", sa.LargeBinary(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("email", sa.Text(), nullable=False),
        sa.Column("is_for_account", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("email_tokens_user_id_fkey")),
        sa.PrimaryKeyConstraint("sha256", name=op.f("email_tokens_pkey")),
    )
    op.create_index(op.f("email_tokens_user_id_idx"), "email_tokens", ["user_id"], unique=False)
    op.create_table(
        "enrollments",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("study_id", sa.Text(), nullable=False),
        sa.Column("site_id", sa.Uuid(), nullable=True),
        sa.Column(
            "enrolled_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["site_id"], ["institutions.id"], name=op.f("enrollments_site_id_fkey")
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("enrollments_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("enrollments_pkey")),
        sa.UniqueConstraint("study_id", name=op.f("enrollments_study_id_key")),
        sa.UniqueConstraint("user_id", name=op.f("enrollments_user_id_key")),
    )
    op.create_index(
        op.f("enrollments_enrolled_at_id_idx"), "enrollments", ["enrolled_at", "id"], unique=False
    )
    op.create_index(
        op.f("enrollments_site_id_enrolled_at_id_idx"),
        "enrollments",
        ["site_id", "enrolled_at", "id"],
        unique=False,
    )
    op.create_table(
        "field_workers",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column(
            "employee_number", sa.Integer(), sa.Identity(always=False, start=1001), nullable=False
        ),
        sa.Column("phone", sa.Text(), nullable=False),
        sa.Column("rank", sa.Text(), nullable=False),
        sa.Column("approval", sa.Text(), nullable=False),
        sa.Column(
            "phone_set_by_other", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "email_set_by_other", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "is_phone_blocked", sa.Boolean(), server_default=sa.text("false"), nullable=False
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "approval IN ('pending', 'approved', 'rejected')",
            name=op.f("field_workers_approval_check"),
        ),
        sa.CheckConstraint(
            "rank IN ('volunteer', 'manager', 'admin')", name=op.f("field_workers_rank_check")
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("field_workers_user_id_fkey")),
        sa.PrimaryKeyConstraint("user_id", name=op.f("field_workers_pkey")),
        sa.UniqueConstraint("employee_number", name=op.f("field_workers_employee_number_key")),
        sa.UniqueConstraint("phone", name=op.f("field_workers_phone_key")),
    )
    op.create_table(
        "last_seen",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column(
            "seen_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("last_seen_user_id_fkey")),
        sa.PrimaryKeyConstraint("user_id", name=op.f("last_seen_pkey")),
    )
    op.create_table(
        "links",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("system", sa.Text(), nullable=False),
        sa.Column("external_id", sa.Text(), nullable=False),
        sa.Column("is_partner", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("system_roles", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("system_created_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("system_updated_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column(
            "details", postgresql.JSONB(astext_type=sa.Text()), server_default="{}", nullable=False
        ),
        sa.Column(
            "synced_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("links_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("links_pkey")),
        sa.UniqueConstraint("system", "external_id", name=op.f("links_system_external_id_key")),
    )
    op.create_index(op.f("links_user_id_idx"), "links", ["user_id"], unique=False)
    op.create_table(
        "memberships",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("institution_id", sa.Uuid(), nullable=True),
        sa.Column("requested_code", sa.Text(), nullable=True),
        sa.Column("requested_name", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("is_investigator", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column("address", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("phones", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("email", sa.Text(), nullable=False),
        sa.Column("email_folded", sa.Text(), nullable=False),
        sa.Column("pending_email", sa.Text(), nullable=True),
        sa.Column("privacy", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "institution_id IS NOT NULL OR status IN ('pending', 'denied', 'deleted')",
            name=op.f("memberships_institution_check"),
        ),
        sa.CheckConstraint(
            "status IN ('pending', 'accepted', 'denied', 'suspended', 'deleted')",
            name=op.f("memberships_status_check"),
        ),
        sa.ForeignKeyConstraint(
            ["institution_id"], ["institutions.id"], name=op.f("memberships_institution_id_fkey")
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("memberships_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("memberships_pkey")),
        sa.UniqueConstraint(
            "user_id", "institution_id", name=op.f("memberships_user_id_institution_id_key")
        ),
    )
    op.create_index(
        op.f("memberships_institution_id_status_user_id_idx"),
        "memberships",
        ["institution_id", "status", "user_id"],
        unique=False,
    )
    op.create_table(
        "password_tokens",
        sa.Column("sha256", sa.LargeBinary(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("password_tokens_user_id_fkey")
        ),
        sa.PrimaryKeyConstraint("sha256", name=op.f("password_tokens_pkey")),
    )
    op.create_index(
        op.f("password_tokens_user_id_idx"), "password_tokens", ["user_id"], unique=False
    )
    op.create_table(
        "privileges",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("target_id", sa.Uuid(), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("privileges_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("privileges_pkey")),
        sa.UniqueConstraint(
            "user_id",
            "scope",
            "role",
            "target_id",
            name=op.f("privileges_user_id_scope_role_target_id_key"),
            postgresql_nulls_not_distinct=True,
        ),
    )
    op.create_index(op.f("privileges_target_id_idx"), "privileges", ["target_id"], unique=False)
    op.create_table(
        "quick_start_sites",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("quick_start_id", sa.Uuid(), nullable=False),
        sa.Column("institution_id", sa.Uuid(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["institution_id"],
            ["institutions.id"],
            name=op.f("quick_start_sites_institution_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["quick_start_id"],
            ["quick_starts.id"],
            name=op.f("quick_start_sites_quick_start_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("quick_start_sites_pkey")),
        sa.UniqueConstraint(
            "quick_start_id",
            "institution_id",
            name=op.f("quick_start_sites_quick_start_id_institution_id_key"),
        ),
    )
    op.create_table(
        "sign_ins",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("sign_ins_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("sign_ins_pkey")),
    )
    op.create_index(op.f("sign_ins_user_id_idx"), "sign_ins", ["user_id"], unique=False)
    op.create_table(
        "study_members",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("study_id", sa.Uuid(), nullable=False),
        sa.Column("roles", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name=op.f("study_members_study_id_fkey")
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("study_members_user_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("study_members_pkey")),
        sa.UniqueConstraint("user_id", "study_id", name=op.f("study_members_user_id_study_id_key")),
    )
    op.create_index(op.f("study_members_study_id_idx"), "study_members", ["study_id"], unique=False)
    op.create_table(
        "user_documents",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("definition_id", sa.Uuid(), nullable=False),
        sa.Column("sub_code", sa.Text(), nullable=True),
        sa.Column("vendor_code", sa.Text(), nullable=True),
        sa.Column("vendor_name", sa.Text(), nullable=True),
        sa.Column("vendor_other", sa.Text(), nullable=True),
        sa.Column("value", sa.Text(), nullable=True),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("filename", sa.Text(), nullable=True),
        sa.Column("original_filename", sa.Text(), nullable=True),
        sa.Column("mime_type", sa.Text(), nullable=True),
        sa.Column("size", sa.BigInteger(), nullable=True),
        sa.Column("completed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column(
            "uploaded_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["definition_id"],
            ["document_definitions.id"],
            name=op.f("user_documents_definition_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("user_documents_user_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("user_documents_pkey")),
        sa.UniqueConstraint("filename", name=op.f("user_documents_filename_key")),
    )
    op.create_index(
        op.f("user_documents_user_id_definition_id_idx"),
        "user_documents",
        ["user_id", "definition_id"],
        unique=False,
    )
    op.create_table(
        "validated_emails",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("email_folded", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("validated_emails_user_id_fkey")
        ),
        sa.PrimaryKeyConstraint("user_id", "email_folded", name=op.f("validated_emails_pkey")),
    )
    op.create_table(
        "webhooks",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("client_id", sa.Uuid(), nullable=True),
        sa.Column("secret_encrypted", sa.LargeBinary(), nullable=False),
        sa.Column("is_disabled", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["client_id"], ["clients.id"], name=op.f("webhooks_client_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("webhooks_pkey")),
    )
    op.create_table(
        "consent_events",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("consent_id", sa.Uuid(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("actor_id", sa.Uuid(), nullable=True),
        sa.Column("client_id", sa.Uuid(), nullable=True),
        sa.Column("actor_kind", sa.Text(), nullable=False),
        sa.Column(
            "occurred_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["actor_id"], ["users.id"], name=op.f("consent_events_actor_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["client_id"], ["clients.id"], name=op.f("consent_events_client_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["consent_id"], ["consents.id"], name=op.f("consent_events_consent_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("consent_events_pkey")),
    )
    op.create_index(
        op.f("consent_events_consent_id_idx"), "consent_events", ["consent_id"], unique=False
    )
    op.create_table(
        "consent_tokens",
        sa.Column("consent_id", sa.Uuid(), nullable=False),
        sa.Column("sha256", sa.LargeBinary(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["consent_id"], ["consents.id"], name=op.f("consent_tokens_consent_id_fkey")
        ),
        sa.PrimaryKeyConstraint("consent_id", name=op.f("consent_tokens_pkey")),
        sa.UniqueConstraint("sha256", name=op.f("consent_tokens_sha256_key")),
    )
    op.create_table(
        "membership_roles",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("membership_id", sa.Uuid(), nullable=False),
        sa.Column("institution_role_id", sa.Uuid(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "status IN ('pending', 'accepted', 'denied', 'suspended', 'deleted')",
            name=op.f("membership_roles_status_check"),
        ),
        sa.ForeignKeyConstraint(
            ["institution_role_id"],
            ["institution_roles.id"],
            name=op.f("membership_roles_institution_role_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["membership_id"], ["memberships.id"], name=op.f("membership_roles_membership_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("membership_roles_pkey")),
        sa.UniqueConstraint(
            "membership_id",
            "institution_role_id",
            name=op.f("membership_roles_membership_id_institution_role_id_key"),
        ),
    )
    op.create_index(
        op.f("membership_roles_institution_role_id_idx"),
        "membership_roles",
        ["institution_role_id"],
        unique=False,
    )
    op.create_table(
        "responses",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("survey_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=True),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column(
            "updated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("completed_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint(
            "status IN ('in_progress', 'completed')", name=op.f("responses_status_check")
        ),
        sa.ForeignKeyConstraint(
            ["survey_id"], ["surveys.id"], name=op.f("responses_survey_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["user_id"], ["enrollments.user_id"], name=op.f("responses_user_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("responses_pkey")),
        sa.UniqueConstraint(
            "user_id", "survey_id", "number", name=op.f("responses_user_id_survey_id_number_key")
        ),
    )
    op.create_index(
        op.f("responses_created_at_id_idx"), "responses", ["created_at", "id"], unique=False
    )
    op.create_index(
        op.f("responses_survey_id_created_at_id_idx"),
        "responses",
        ["survey_id", "created_at", "id"],
        unique=False,
    )
    op.create_table(
        "webhook_deliveries",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("webhook_id", sa.Uuid(), nullable=False),
        sa.Column("consent_id", sa.Uuid(), nullable=False),
        sa.Column("payload", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("last_attempt_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("last_http_status", sa.Integer(), nullable=True),
        sa.Column("last_error", sa.Text(), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.CheckConstraint(
            "status IN ('pending', 'delivered', 'failed')",
            name=op.f("webhook_deliveries_status_check"),
        ),
        sa.ForeignKeyConstraint(
            ["consent_id"], ["consents.id"], name=op.f("webhook_deliveries_consent_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["webhook_id"], ["webhooks.id"], name=op.f("webhook_deliveries_webhook_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("webhook_deliveries_pkey")),
    )
    op.create_index(
        op.f("webhook_deliveries_consent_id_idx"),
        "webhook_deliveries",
        ["consent_id"],
        unique=False,
    )
    op.create_index(
        op.f("webhook_deliveries_webhook_id_created_at_id_idx"),
        "webhook_deliveries",
        ["webhook_id", "created_at", "id"],
        unique=False,
    )
    op.create_table(
        "answers",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("response_id", sa.Uuid(), nullable=False),
        sa.Column("item_id", sa.Uuid(), nullable=False),
        sa.Column(
            "repetition",
            postgresql.ARRAY(sa.Integer(), as_tuple=True, dimensions=1),
            nullable=False,
        ),
        sa.Column("value", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("answered_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("superseded_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["item_id"], ["survey_items.id"], name=op.f("answers_item_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["response_id"], ["responses.id"], name=op.f("answers_response_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("answers_pkey")),
    )
    op.create_index(op.f("answers_item_id_idx"), "answers", ["item_id"], unique=False)
    op.create_index(op.f("answers_response_id_idx"), "answers", ["response_id"], unique=False)
    op.create_index(
        op.f("answers_response_id_item_id_repetition_idx"),
        "answers",
        ["response_id", "item_id", "repetition"],
        unique=True,
        postgresql_where=sa.text("superseded_at IS NULL"),
    )
    op.create_table(
        "interviews",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("field_study_id", sa.Uuid(), nullable=False),
        sa.Column("interviewer_id", sa.Uuid(), nullable=False),
        sa.Column("referral_code", sa.Text(), nullable=True),
        sa.Column("recruiter_id", sa.Uuid(), nullable=True),
        sa.Column("seed_id", sa.Uuid(), nullable=False),
        sa.Column("wave", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=True),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("consent_document_id", sa.Uuid(), nullable=True),
        sa.Column("consent_language", sa.Text(), nullable=True),
        sa.Column("consent_given", sa.Boolean(), nullable=True),
        sa.Column("redacted_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["consent_document_id"],
            ["consent_documents.id"],
            name=op.f("interviews_consent_document_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["consent_language"], ["languages.code"], name=op.f("interviews_consent_language_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["field_study_id"], ["field_studies.id"], name=op.f("interviews_field_study_id_fkey")
        ),
        sa.ForeignKeyConstraint(["id"], ["responses.id"], name=op.f("interviews_id_fkey")),
        sa.ForeignKeyConstraint(
            ["interviewer_id"], ["users.id"], name=op.f("interviews_interviewer_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["recruiter_id"], ["interviews.id"], name=op.f("interviews_recruiter_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["seed_id"], ["interviews.id"], name=op.f("interviews_seed_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("interviews_pkey")),
        sa.UniqueConstraint("referral_code", name=op.f("interviews_referral_code_key")),
    )
    op.create_index(
        op.f("interviews_field_study_id_idx"), "interviews", ["field_study_id"], unique=False
    )
    op.create_index(
        op.f("interviews_interviewer_id_idx"), "interviews", ["interviewer_id"], unique=False
    )
    op.create_table(
        "moderation_requests",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("membership_id", sa.Uuid(), nullable=False),
        sa.Column("membership_role_id", sa.Uuid(), nullable=True),
        sa.Column("replaces_id", sa.Uuid(), nullable=True),
        sa.Column("details", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("comment", sa.Text(), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("decided_at", sa.DateTime(timezone=True), nullable=True),
        sa.CheckConstraint(
            "status IN ('pending', 'accepted', 'denied', 'suspended', 'deleted')",
            name=op.f("moderation_requests_status_check"),
        ),
        sa.ForeignKeyConstraint(
            ["membership_id"],
            ["memberships.id"],
            name=op.f("moderation_requests_membership_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["membership_role_id"],
            ["membership_roles.id"],
            name=op.f("moderation_requests_membership_role_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["replaces_id"], ["memberships.id"], name=op.f("moderation_requests_replaces_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("moderation_requests_pkey")),
    )
    op.create_index(
        op.f("moderation_requests_membership_id_idx"),
        "moderation_requests",
        ["membership_id"],
        unique=False,
    )
    op.create_index(
        op.f("moderation_requests_status_created_at_id_idx"),
        "moderation_requests",
        ["status", "created_at", "id"],
        unique=False,
    )
    op.create_table(
        "submissions",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("idempotency_key", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("response_id", sa.Uuid(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["response_id"], ["responses.id"], name=op.f("submissions_response_id_fkey")
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("submissions_user_id_fkey")),
        sa.PrimaryKeyConstraint("user_id", "idempotency_key", name=op.f("submissions_pkey")),
    )
    op.create_index(
        op.f("submissions_response_id_idx"), "submissions", ["response_id"], unique=False
    )
    op.create_table(
        "referral_codes",
        sa.Column("id", sa.Uuid(), server_default=sa.text("gen_random_uuid()"), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("issuer_id", sa.Uuid(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("voided_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["issuer_id"], ["interviews.id"], name=op.f("referral_codes_issuer_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("referral_codes_pkey")),
        sa.UniqueConstraint("code", name=op.f("referral_codes_code_key")),
    )
    op.create_index(
        op.f("referral_codes_issuer_id_idx"), "referral_codes", ["issuer_id"], unique=False
    )
    op.bulk_insert(
        languages,
        [dict(zip(("code", "name", "native_name"), row, strict=True)) for row in LANGUAGES],
    )
