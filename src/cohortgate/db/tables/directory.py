import sqlalchemy as sa

from cohortgate.db.tables import columns

institutions = sa.Table(
    "institutions",
    columns.metadata,
    columns.uuid_key(),
    columns.text("code"),
    columns.text("code_folded", unique=True),
    columns.text("name"),
    columns.text("by_name"),
    columns.flag("enrolls"),
    columns.flag("is_default_site"),
    columns.stamp(),
    sa.CheckConstraint("enrolls OR NOT is_default_site", name="default_site"),
    columns.unique_where("is_default_site", "is_default_site"),
)

institution_roles = sa.Table(
    "institution_roles",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("institution_id", "institutions.id"),
    columns.text("code"),
    columns.text("code_folded"),
    columns.text("label"),
    columns.instant("deleted_at"),
    sa.UniqueConstraint("institution_id", "code_folded"),
)

committees = sa.Table(
    "committees",
    columns.metadata,
    columns.uuid_key(),
    columns.text("code"),
    columns.text("code_folded", unique=True),
    columns.text("name"),
    columns.text("by_name"),
    columns.stamp(),
)

privileges = sa.Table(
    "privileges",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id"),
    columns.text("scope"),
    columns.text("role"),
    # The scope says which table this points into.
    sa.Column("target_id", sa.Uuid, index=True),
    columns.instant("expires_at"),
    columns.stamp(),
    columns.stamp("updated_at"),
    sa.UniqueConstraint(
        "user_id", "scope", "role", "target_id", postgresql_nulls_not_distinct=True
    ),
)

enrollments = sa.Table(
    "enrollments",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id", unique=True),
    columns.text("study_id", unique=True),
    columns.reference("site_id", "institutions.id", nullable=True),
    columns.stamp("enrolled_at"),
    sa.Index(None, "enrolled_at", "id"),
    sa.Index(None, "site_id", "enrolled_at", "id"),
    columns.by_day("enrollments_day_idx", "enrolled_at"),
    columns.by_day("enrollments_site_day_idx", "enrolled_at", "site_id"),
)

# A time for which somebody was a partner's patient or, with no `system`, enrolled at a site.
past_affiliations = sa.Table(
    "past_affiliations",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id", index=True),
    sa.Column("site_id", sa.Uuid),
    columns.text("system", nullable=True),
    columns.instant("began_at", nullable=False),
    columns.stamp("ended_at"),
)

enrollment_invitations = sa.Table(
    "enrollment_invitations",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id"),
    columns.reference("site_id", "institutions.id", nullable=True),
    columns.stamp(),
    # The row stays, so that the same site cannot ask again and again.
    columns.instant("declined_at"),
    sa.UniqueConstraint("user_id", "site_id", postgresql_nulls_not_distinct=True),
)
