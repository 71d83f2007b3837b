import sqlalchemy as sa

from cohortgate.db.tables import columns

consent_types = sa.Table(
    "consent_types",
    columns.metadata,
    columns.uuid_key(),
    columns.text("name"),
    columns.text("name_folded"),
    columns.text("type", nullable=True),
    columns.translations("title"),
    columns.flag("is_informed_consent"),
    sa.Column("validity_days", sa.Integer),
    columns.flag("is_confidentiality_agreement"),
    columns.stamp(),
    columns.instant("deleted_at"),
    # When it became the informed consent, if that was after it was created.
    columns.instant("marked_at"),
    sa.CheckConstraint("deleted_at IS NULL OR NOT is_informed_consent", name="informed"),
    sa.CheckConstraint(
        "NOT (is_informed_consent AND is_confidentiality_agreement)", name="purpose"
    ),
    columns.unique_where(
        "is_confidentiality_agreement AND deleted_at IS NULL", "is_confidentiality_agreement"
    ),
    columns.unique_where("deleted_at IS NULL", "name_folded"),
    columns.unique_where("is_informed_consent", "is_informed_consent"),
)

consent_documents = sa.Table(
    "consent_documents",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("consent_type_id", "consent_types.id"),
    columns.integer("version"),
    columns.flag("is_current"),
    columns.translations("content"),
    columns.translations("update_comment"),
    columns.stamp(),
    sa.UniqueConstraint("consent_type_id", "version"),
    columns.unique_where("is_current", "consent_type_id"),
)

consents = sa.Table(
    "consents",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id", index=True),
    columns.reference("consent_type_id", "consent_types.id"),
    columns.reference("document_id", "consent_documents.id", index=True),
    columns.text("status"),
    sa.Column("language", sa.Text, sa.ForeignKey("languages.code")),
    columns.text("content_sha256", nullable=True),
    columns.instant("signed_at"),
    columns.instant("ended_at"),
    columns.text("end_reason", nullable=True),
    columns.instant("expires_at"),
    columns.reference("client_id", "clients.id", nullable=True),
    columns.stamp(),
    columns.stamp("updated_at"),
    sa.Index(None, "created_at", "id"),
    sa.Index(None, "expires_at", postgresql_where=sa.text("status = 'active'")),
    sa.Index("consents_expired_idx", "expires_at", postgresql_where=sa.text("status = 'expired'")),
    columns.unique_where(
        "status = 'draft'", "user_id", "consent_type_id", name="consents_draft_idx"
    ),
    columns.one_of("status", "draft", "active", "rejected", "inactive", "expired"),
    columns.unique_where("status = 'active'", "user_id", "consent_type_id"),
)

consent_events = sa.Table(
    "consent_events",
    columns.metadata,
    columns.serial_key(),
    columns.reference("consent_id", "consents.id", index=True),
    columns.text("type"),
    columns.reference("actor_id", "users.id", nullable=True),
    columns.reference("client_id", "clients.id", nullable=True),
    columns.text("actor_kind"),
    columns.stamp("occurred_at"),
)

# The link that was last sent for a consent.
consent_tokens = sa.Table(
    "consent_tokens",
    columns.metadata,
    columns.reference("consent_id", "consents.id", primary_key=True),
    sa.Column("sha256", sa.LargeBinary, nullable=False, unique=True),
    # It went to the account's own e-mail address, and not to what a partner or a provider sent.
    columns.flag("is_to_account"),
    # It may have gone where the person no longer is, and now serves only to ask for a new one.
    columns.flag("is_void"),
    columns.stamp(),
)

consent_bundles = sa.Table(
    "consent_bundles",
    columns.metadata,
    columns.uuid_key(),
    columns.text("name"),
    columns.text("name_folded", unique=True),
    columns.stamp(),
)

consent_bundle_types = sa.Table(
    "consent_bundle_types",
    columns.metadata,
    columns.reference("bundle_id", "consent_bundles.id", primary_key=True),
    columns.reference("consent_type_id", "consent_types.id", primary_key=True),
    columns.integer("position"),
)
