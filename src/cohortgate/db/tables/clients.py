import sqlalchemy as sa

from cohortgate.db.tables import columns

clients = sa.Table(
    "clients",
    columns.metadata,
    columns.uuid_key(),
    columns.text("name"),
    # Without a trailing slash, as in the links of its patients.
    columns.text("system"),
    columns.texts("scopes"),
    columns.reference("institution_id", "institutions.id", nullable=True),
    sa.Column("secret_sha256", sa.LargeBinary, nullable=False),
    columns.flag("is_disabled"),
    columns.stamp(),
    columns.stamp("secret_created_at"),
)

signing_keys = sa.Table(
    "signing_keys",
    columns.metadata,
    columns.uuid_key(),
    columns.text("public_jwk"),
    sa.Column("private_encrypted", sa.LargeBinary, nullable=False),
    columns.flag("is_current"),
    columns.stamp(),
    columns.unique_where("is_current", "is_current"),
)

# A token works only while its row exists.
client_tokens = sa.Table(
    "client_tokens",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("client_id", "clients.id", index=True),
    columns.reference("signing_key_id", "signing_keys.id", index=True),
    columns.texts("scopes"),
    columns.instant("expires_at", nullable=False),
)

webhooks = sa.Table(
    "webhooks",
    columns.metadata,
    columns.uuid_key(),
    columns.text("url"),
    columns.reference("client_id", "clients.id", nullable=True),
    sa.Column("secret_encrypted", sa.LargeBinary, nullable=False),
    columns.flag("is_disabled"),
    columns.stamp(),
)

webhook_deliveries = sa.Table(
    "webhook_deliveries",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("webhook_id", "webhooks.id"),
    columns.reference("consent_id", "consents.id", index=True),
    columns.document("payload"),
    columns.text("status"),
    columns.integer("attempts"),
    columns.instant("last_attempt_at"),
    sa.Column("last_http_status", sa.Integer),
    columns.text("last_error", nullable=True),
    columns.stamp(),
    columns.one_of("status", "pending", "delivered", "failed"),
    sa.Index(None, "webhook_id", "created_at", "id"),
)
