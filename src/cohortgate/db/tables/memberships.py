import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    document,
    flag,
    instant,
    metadata,
    one_of,
    reference,
    stamp,
    text,
    uuid_key,
)

_STATUSES = ("pending", "accepted", "denied", "suspended", "deleted")

memberships = sa.Table(
    "memberships",
    metadata,
    uuid_key(),
    reference("user_id", "users.id"),
    # Null while the request names an institution that does not exist yet.
    reference("institution_id", "institutions.id", nullable=True),
    text("requested_code", nullable=True),
    text("requested_name", nullable=True),
    text("status"),
    flag("is_investigator"),
    document("address"),
    document("phones"),
    text("email"),
    text("email_folded"),
    # An accepted change of address that waits for its validation link.
    text("pending_email", nullable=True),
    text("privacy"),
    stamp(),
    stamp("updated_at"),
    one_of("status", *_STATUSES),
    sa.CheckConstraint(
        "institution_id IS NOT NULL OR status IN ('pending', 'denied', 'deleted')",
        name="institution",
    ),
    sa.UniqueConstraint("user_id", "institution_id"),
    sa.Index(None, "institution_id", "status", "user_id"),
)

membership_roles = sa.Table(
    "membership_roles",
    metadata,
    uuid_key(),
    reference("membership_id", "memberships.id"),
    reference("institution_role_id", "institution_roles.id", index=True),
    text("status"),
    stamp(),
    one_of("status", *_STATUSES),
    sa.UniqueConstraint("membership_id", "institution_role_id"),
)

moderation_requests = sa.Table(
    "moderation_requests",
    metadata,
    uuid_key(),
    text("kind"),
    reference("membership_id", "memberships.id", index=True),
    reference("membership_role_id", "membership_roles.id", nullable=True),
    # For a move: the membership that ends when this one is accepted.
    reference("replaces_id", "memberships.id", nullable=True),
    # The contact details asked for, under the names of the membership's columns.
    document("details"),
    text("status"),
    text("comment", nullable=True),
    stamp(),
    instant("decided_at"),
    one_of("status", *_STATUSES),
    sa.Index(None, "status", "created_at", "id"),
)
