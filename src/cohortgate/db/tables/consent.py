import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    flag,
    instant,
    integer,
    metadata,
    one_of,
    reference,
    serial_key,
    stamp,
    text,
    translations,
    uuid_key,
)

consent_types = sa.Table(
    "consent_types",
    metadata,
    uuid_key(),
    text("name"),
    text("name_folded"),
    text("type", nullable=True),
    translations("title"),
    flag("is_informed_consent"),
    sa.Column("validity_days", sa.Integer),
    flag("is_confidentiality_agreement"),
    stamp(),
    instant("deleted_at"),
    sa.CheckConstraint("deleted_at IS NULL OR NOT is_informed_consent", name="informed"),
    sa.CheckConstraint(
        "NOT (is_informed_consent AND is_confidentiality_agreement)", name="purpose"
    ),
    sa.Index(
        None,
        "is_confidentiality_agreement",
        unique=True,
        postgresql_where=sa.text("is_confidentiality_agreement AND deleted_at IS NULL"),
    ),
    sa.Index(None, "name_folded", unique=True, postgresql_where=sa.text("deleted_at IS NULL")),
    sa.Index(
        None, "is_informed_consent", unique=True, postgresql_where=sa.text("is_informed_consent")
    ),
)

consent_documents = sa.Table(
    "consent_documents",
    metadata,
    uuid_key(),
    reference("consent_type_id", "consent_types.id"),
    integer("version"),
    flag("is_current"),
    translations("content"),
    translations("update_comment"),
    stamp(),
    sa.UniqueConstraint("consent_type_id", "version"),
    sa.Index(None, "consent_type_id", unique=True, postgresql_where=sa.text("is_current")),
)

consents = sa.Table(
    "consents",
    metadata,
    uuid_key(),
    reference("user_id", "users.id", index=True),
    reference("consent_type_id", "consent_types.id"),
    reference("document_id", "consent_documents.id", index=True),
    text("status"),
    sa.Column("language", sa.Text, sa.ForeignKey("languages.code")),
    text("content_sha256", nullable=True),
    instant("signed_at"),
    instant("ended_at"),
    text("end_reason", nullable=True),
    instant("expires_at"),
    reference("client_id", "clients.id", nullable=True),
    stamp(),
    stamp("updated_at"),
    sa.Index(None, "created_at", "id"),
    sa.Index(None, "expires_at", postgresql_where=sa.text("status = 'active'")),
    sa.Index(
        "consents_draft_idx",
        "user_id",
        "consent_type_id",
        unique=True,
        postgresql_where=sa.text("status = 'draft'"),
    ),
    one_of("status", "draft", "active", "rejected", "inactive", "expired"),
    sa.Index(
        None,
        "user_id",
        "consent_type_id",
        unique=True,
        postgresql_where=sa.text("status = 'active'"),
    ),
)

consent_events = sa.Table(
    "consent_events",
    metadata,
    serial_key(),
    reference("consent_id", "consents.id", index=True),
    text("type"),
    reference("actor_id", "users.id", nullable=True),
    reference("client_id", "clients.id", nullable=True),
    text("actor_kind"),
    stamp("occurred_at"),
)

# The link that was last sent for a consent.
consent_tokens = sa.Table(
    "consent_tokens",
    metadata,
    reference("consent_id", "consents.id", primary_key=True),
    sa.Column("sha256", sa.LargeBinary, nullable=False, unique=True),
    stamp(),
)

consent_bundles = sa.Table(
    "consent_bundles",
    metadata,
    uuid_key(),
    text("name"),
    text("name_folded", unique=True),
    stamp(),
)

consent_bundle_types = sa.Table(
    "consent_bundle_types",
    metadata,
    reference("bundle_id", "consent_bundles.id", primary_key=True),
    reference("consent_type_id", "consent_types.id", primary_key=True),
    integer("position"),
)
