import sqlalchemy as sa

from cohortgate.db.tables.columns import flag, instant, metadata, reference, stamp, text, uuid_key

institutions = sa.Table(
    "institutions",
    metadata,
    uuid_key(),
    text("code"),
    text("code_folded", unique=True),
    text("name"),
    text("by_name"),
    flag("enrolls"),
    flag("is_default_site"),
    stamp(),
    sa.CheckConstraint("enrolls OR NOT is_default_site", name="default_site"),
    sa.Index(None, "is_default_site", unique=True, postgresql_where=sa.text("is_default_site")),
)

institution_roles = sa.Table(
    "institution_roles",
    metadata,
    uuid_key(),
    reference("institution_id", "institutions.id"),
    text("code"),
    text("code_folded"),
    text("label"),
    instant("deleted_at"),
    sa.UniqueConstraint("institution_id", "code_folded"),
)

committees = sa.Table(
    "committees",
    metadata,
    uuid_key(),
    text("code"),
    text("code_folded", unique=True),
    text("name"),
    text("by_name"),
    stamp(),
)

privileges = sa.Table(
    "privileges",
    metadata,
    uuid_key(),
    reference("user_id", "users.id"),
    text("scope"),
    text("role"),
    # The scope says which table this points into.
    sa.Column("target_id", sa.Uuid, index=True),
    instant("expires_at"),
    stamp(),
    stamp("updated_at"),
    sa.UniqueConstraint(
        "user_id", "scope", "role", "target_id", postgresql_nulls_not_distinct=True
    ),
)

enrollments = sa.Table(
    "enrollments",
    metadata,
    uuid_key(),
    reference("user_id", "users.id", unique=True),
    text("study_id", unique=True),
    reference("site_id", "institutions.id", nullable=True),
    stamp("enrolled_at"),
    sa.Index(None, "enrolled_at", "id"),
    sa.Index(None, "site_id", "enrolled_at", "id"),
)
