import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.db.tables import columns

users = sa.Table(
    "users",
    columns.metadata,
    columns.uuid_key(),
    columns.text("username", nullable=True),
    columns.text("username_folded", nullable=True, unique=True),
    columns.text("email", nullable=True),
    columns.text("email_folded", nullable=True, index=True),
    # Its holder typed it in, and has yet to follow the link. Other accounts can claim it too.
    columns.flag("email_is_unconfirmed"),
    columns.text("title", nullable=True),
    columns.text("first_name", nullable=True),
    columns.text("middle_name", nullable=True),
    columns.text("last_name", nullable=True),
    # The names without case or accents, since the embedded server cannot fold them.
    columns.text("search_text"),
    columns.text("by_last_name"),
    columns.text("by_first_name"),
    columns.text("by_username"),
    columns.text("privacy", server_default="institution"),
    columns.text("status", server_default="unverified"),
    columns.text("moderation_status", server_default="accepted"),
    columns.flag("confidentiality_stated"),
    sa.Column("language", sa.Text, sa.ForeignKey("languages.code")),
    columns.text("password_hash", nullable=True),
    # Whoever set it can change it too, so only a mailed link clears the first of these.
    columns.flag("password_set_by_other"),
    columns.flag("password_is_temporary"),
    # Somebody else chose the e-mail address, in place of the holder's own if they had one.
    columns.flag("email_set_by_other"),
    columns.text("former_email", nullable=True),
    columns.stamp(),
    columns.stamp("updated_at"),
    columns.instant("erased_at"),
    columns.one_of("status", "verified", "unverified", "suspended", "disabled", "deleted"),
    columns.unique_where("NOT email_is_unconfirmed", "email_folded", name="users_email_folded_key"),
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
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id", index=True),
    # It began with a password or a phone that somebody else set.
    columns.flag("is_restricted"),
    columns.stamp(),
    columns.instant("expires_at", nullable=False),
)

# Apart from `users`, so that noting a visit never waits for the lock on the user's row.
last_seen = sa.Table(
    "last_seen",
    columns.metadata,
    columns.reference("user_id", "users.id", primary_key=True),
    columns.stamp("seen_at"),
)

password_tokens = sa.Table(
    "password_tokens",
    columns.metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    columns.reference("user_id", "users.id", index=True),
    columns.instant("expires_at", nullable=False),
)

email_tokens = sa.Table(
    "email_tokens",
    columns.metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    columns.reference("user_id", "users.id", index=True),
    columns.text("email"),
    columns.flag("is_for_account"),
    # Who asked for the change, unless that is known to be the holder.
    sa.Column("requested_by", sa.Uuid),
    columns.instant("expires_at", nullable=False),
)

validated_emails = sa.Table(
    "validated_emails",
    columns.metadata,
    columns.reference("user_id", "users.id", primary_key=True),
    columns.text("email_folded", primary_key=True),
    columns.stamp(),
)

second_factors = sa.Table(
    "second_factors",
    columns.metadata,
    columns.reference("user_id", "users.id", primary_key=True),
    sa.Column("secret_encrypted", sa.LargeBinary, nullable=False),
    # TOTP's time step of the code that was last accepted.
    sa.Column("last_step", sa.BigInteger, nullable=False, server_default="0"),
    # Null while it is being set up.
    columns.instant("enabled_at"),
)

recovery_codes = sa.Table(
    "recovery_codes",
    columns.metadata,
    columns.reference("user_id", "second_factors.user_id", primary_key=True),
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
)

links = sa.Table(
    "links",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id", index=True),
    columns.text("system"),
    columns.text("external_id"),
    columns.flag("is_partner"),
    columns.texts("system_roles"),
    columns.instant("system_created_at"),
    columns.instant("system_updated_at"),
    # What that system said of the person: `name`, `gender`, `birth_date` and `telecom`.
    sa.Column("details", JSONB, nullable=False, server_default="{}"),
    columns.stamp("synced_at"),
    columns.stamp("linked_at"),
    columns.flag("is_set_by_other"),
    sa.UniqueConstraint("system", "external_id"),
)

attempts = sa.Table(
    "attempts",
    columns.metadata,
    sa.Column("fingerprint", sa.LargeBinary, primary_key=True),
    columns.integer("number"),
    columns.instant("expires_at", nullable=False),
)
