import sqlalchemy as sa

from cohortgate.db.tables import columns

studies = sa.Table(
    "studies",
    columns.metadata,
    columns.uuid_key(),
    columns.integer("project_id_number"),
    columns.text("study_identifier", nullable=True),
    columns.text("short_title"),
    columns.text("title", nullable=True),
    columns.text("provincial_status"),
    columns.reference("reb_id", "committees.id", index=True),
    columns.reference("sponsor_institution_id", "institutions.id", nullable=True),
    columns.text("sponsor_name", nullable=True),
    columns.flag("is_investigator_initiated_study"),
    columns.flag("ohrp"),
    columns.flag("fda"),
    columns.flag("observational"),
    columns.text("reviewer_link", nullable=True),
    columns.text("applicant_link", nullable=True),
    columns.instant("expires_at"),
    columns.stamp(),
    columns.stamp("updated_at"),
    sa.UniqueConstraint("project_id_number"),
)

study_members = sa.Table(
    "study_members",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("user_id", "users.id"),
    columns.reference("study_id", "studies.id", index=True),
    columns.texts("roles"),
    columns.stamp(),
    columns.stamp("updated_at"),
    sa.UniqueConstraint("user_id", "study_id"),
)

quick_starts = sa.Table(
    "quick_starts",
    columns.metadata,
    columns.uuid_key(),
    columns.text("quick_start_identifier", unique=True),
    columns.text("status"),
    columns.text("short_title"),
    columns.reference("sponsor_institution_id", "institutions.id", nullable=True),
    columns.text("study_type"),
    columns.text("study_type_other", nullable=True),
    columns.text("therapeutic_area"),
    sa.Column("project_id_number", sa.Integer),
    columns.stamp(),
    columns.stamp("updated_at"),
)

quick_start_sites = sa.Table(
    "quick_start_sites",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("quick_start_id", "quick_starts.id"),
    columns.reference("institution_id", "institutions.id"),
    columns.stamp(),
    sa.UniqueConstraint("quick_start_id", "institution_id"),
)
