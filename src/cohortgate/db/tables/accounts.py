import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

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

users = sa.Table(
    "users",
    metadata,
    uuid_key(),
    text("username", nullable=True),
    text("username_folded", nullable=True, unique=True),
    text("email", nullable=True),
    text("email_folded", nullable=True, unique=True),
    text("title", nullable=True),
    text("first_name", nullable=True),
    text("middle_name", nullable=True),
    text("last_name", nullable=True),
    # The names without case or accents, since the embedded server cannot fold them.
    text("search_text"),
    text("by_last_name"),
    text("by_first_name"),
    text("by_username"),
    text("privacy", server_default="institution"),
    text("status", server_default="unverified"),
    text("moderation_status", server_default="accepted"),
    flag("confidentiality_stated"),
    sa.Column("language", sa.Text, sa.ForeignKey("languages.code")),
    text("password_hash", nullable=True),
    # Whoever set it can change it too, so only a mailed link clears the first of these.
    flag("password_set_by_other"),
    flag("password_is_temporary"),
    stamp(),
    stamp("updated_at"),
    instant("erased_at"),
    one_of("status", "verified", "unverified", "suspended", "disabled", "deleted"),
    sa.Index(None, "by_last_name", "id"),
    sa.Index(None, "by_first_name", "id"),
    sa.Index(None, "by_username", "id"),
    sa.Index(None, "created_at", "id"),
)

# What may be read of a user. The password's hash never leaves the accounts feature.
USER_COLUMNS = (
    users.c.id,
    users.c.username,
    users.c.email,
    users.c.title,
    users.c.first_name,
    users.c.middle_name,
    users.c.last_name,
    users.c.language,
    users.c.privacy,
    users.c.created_at,
)

sign_ins = sa.Table(
    "sign_ins",
    metadata,
    uuid_key(),
    reference("user_id", "users.id", index=True),
    stamp(),
    instant("expires_at", nullable=False),
)

# Apart from `users`, so that noting a visit never waits for the lock on the user's row.
last_seen = sa.Table(
    "last_seen",
    metadata,
    reference("user_id", "users.id", primary_key=True),
    stamp("seen_at"),
)

password_tokens = sa.Table(
    "password_tokens",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    reference("user_id", "users.id", index=True),
    instant("expires_at", nullable=False),
)

email_tokens = sa.Table(
    "email_tokens",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    reference("user_id", "users.id", index=True),
    text("email"),
    flag("is_for_account"),
    instant("expires_at", nullable=False),
)

validated_emails = sa.Table(
    "validated_emails",
    metadata,
    reference("user_id", "users.id", primary_key=True),
    text("email_folded", primary_key=True),
    stamp(),
)

links = sa.Table(
    "links",
    metadata,
    uuid_key(),
    reference("user_id", "users.id", index=True),
    text("system"),
    text("external_id"),
    flag("is_partner"),
    texts("system_roles"),
    instant("system_created_at"),
    instant("system_updated_at"),
    # What that system said of the person: `name`, `gender`, `birth_date` and `telecom`.
    sa.Column("details", JSONB, nullable=False, server_default="{}"),
    stamp("synced_at"),
    sa.UniqueConstraint("system", "external_id"),
)

attempts = sa.Table(
    "attempts",
    metadata,
    sa.Column("fingerprint", sa.LargeBinary, primary_key=True),
    integer("number"),
    instant("expires_at", nullable=False),
)
