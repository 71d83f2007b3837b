import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    document,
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

clients = sa.Table(
    "clients",
    metadata,
    uuid_key(),
    text("name"),
    # Without a trailing slash, as in the links of its patients.
    text("system"),
    texts("scopes"),
    reference("institution_id", "institutions.id", nullable=True),
    sa.Column("secret_sha256", sa.LargeBinary, nullable=False),
    flag("is_disabled"),
    stamp(),
    stamp("secret_created_at"),
)

signing_keys = sa.Table(
    "signing_keys",
    metadata,
    uuid_key(),
    text("public_jwk"),
    sa.Column("private_encrypted", sa.LargeBinary, nullable=False),
    flag("is_current"),
    stamp(),
    sa.Index(None, "is_current", unique=True, postgresql_where=sa.text("is_current")),
)

# A token works only while its row exists.
client_tokens = sa.Table(
    "client_tokens",
    metadata,
    uuid_key(),
    reference("client_id", "clients.id", index=True),
    reference("signing_key_id", "signing_keys.id", index=True),
    texts("scopes"),
    instant("expires_at", nullable=False),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    uuid_key(),
    text("url"),
    reference("client_id", "clients.id", nullable=True),
    sa.Column("secret_encrypted", sa.LargeBinary, nullable=False),
    flag("is_disabled"),
    stamp(),
)

webhook_deliveries = sa.Table(
    "webhook_deliveries",
    metadata,
    uuid_key(),
    reference("webhook_id", "webhooks.id"),
    reference("consent_id", "consents.id", index=True),
    document("payload"),
    text("status"),
    integer("attempts"),
    instant("last_attempt_at"),
    sa.Column("last_http_status", sa.Integer),
    text("last_error", nullable=True),
    stamp(),
    one_of("status", "pending", "delivered", "failed"),
    sa.Index(None, "webhook_id", "created_at", "id"),
)
