import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    flag,
    instant,
    integer,
    metadata,
    reference,
    stamp,
    text,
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
    text("first_name", nullable=True),
    text("last_name", nullable=True),
    # The names and the address without case or accents. The embedded server cannot fold them.
    text("search_text"),
    sa.Column("language", sa.Text, sa.ForeignKey("languages.code")),
    text("password_hash", nullable=True),
    flag("password_set_by_other"),
    stamp(),
    stamp("updated_at"),
)

# What may be read of a user. The password's hash never leaves the accounts feature.
USER_COLUMNS = (
    users.c.id,
    users.c.username,
    users.c.email,
    users.c.first_name,
    users.c.last_name,
    users.c.language,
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

password_tokens = sa.Table(
    "password_tokens",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    reference("user_id", "users.id", index=True),
    instant("expires_at", nullable=False),
)

attempts = sa.Table(
    "attempts",
    metadata,
    sa.Column("fingerprint", sa.LargeBinary, primary_key=True),
    integer("number"),
    instant("expires_at", nullable=False),
)
