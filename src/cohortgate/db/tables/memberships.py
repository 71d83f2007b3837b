import sqlalchemy as sa

from cohortgate.db.tables import columns

_STATUSES = ("pending", "accepted", "denied", "suspended", "deleted")

memberships = sa.Table(
    "memberships",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id"),
    # Null while the request names an institution that does not exist yet.
    columns.reference("institution_id", "institutions.id", nullable=True),
    columns.text("requested_code", nullable=True),
    columns.text("requested_name", nullable=True),
    columns.text("status"),
    # It was denied or deleted once, and has been asked for again.
    columns.flag("is_rejoining"),
    columns.flag("is_investigator"),
    columns.document("address"),
    columns.document("phones"),
    columns.text("email"),
    columns.text("email_folded"),
    # An accepted change of e-mail address that waits for its validation link.
    columns.text("pending_email", nullable=True),
    columns.text("privacy"),
    columns.stamp(),
    columns.stamp("updated_at"),
    columns.one_of("status", *_STATUSES),
    sa.CheckConstraint(
        "institution_id IS NOT NULL OR status IN ('pending', 'denied', 'deleted')",
        name="institution",
    ),
    sa.UniqueConstraint("user_id", "institution_id"),
    sa.Index(None, "institution_id", "status", "user_id"),
)

membership_roles = sa.Table(
    "membership_roles",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("membership_id", "memberships.id"),
    columns.reference("institution_role_id", "institution_roles.id", index=True),
    columns.text("status"),
    columns.stamp(),
    columns.one_of("status", *_STATUSES),
    sa.UniqueConstraint("membership_id", "institution_role_id"),
)

moderation_requests = sa.Table(
    "moderation_requests",
    columns.metadata,
    columns.uuid_key(),
    columns.text("kind"),
    columns.reference("membership_id", "memberships.id", index=True),
    columns.reference("membership_role_id", "membership_roles.id", nullable=True),
    # For a move: the membership that ends when this one is accepted.
    columns.reference("replaces_id", "memberships.id", nullable=True),
    # The contact details asked for, under the names of the membership's columns.
    columns.document("details"),
    columns.text("status"),
    columns.text("comment", nullable=True),
    columns.stamp(),
    columns.instant("decided_at"),
    columns.one_of("status", *_STATUSES),
    sa.Index(None, "status", "created_at", "id"),
)
