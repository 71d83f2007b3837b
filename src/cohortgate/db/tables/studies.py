import sqlalchemy as sa

from cohortgate.db.tables.columns import (
    flag,
    instant,
    integer,
    metadata,
    reference,
    stamp,
    text,
    texts,
    uuid_key,
)

studies = sa.Table(
    "studies",
    metadata,
    uuid_key(),
    integer("project_id_number"),
    text("study_identifier", nullable=True),
    text("short_title"),
    text("title", nullable=True),
    text("provincial_status"),
    reference("reb_id", "committees.id", index=True),
    reference("sponsor_institution_id", "institutions.id", nullable=True),
    text("sponsor_name", nullable=True),
    flag("is_investigator_initiated_study"),
    flag("ohrp"),
    flag("fda"),
    flag("observational"),
    text("reviewer_link", nullable=True),
    text("applicant_link", nullable=True),
    instant("expires_at"),
    stamp(),
    stamp("updated_at"),
    sa.UniqueConstraint("project_id_number"),
)

study_members = sa.Table(
    "study_members",
    metadata,
    uuid_key(),
    reference("user_id", "users.id"),
    reference("study_id", "studies.id", index=True),
    texts("roles"),
    stamp(),
    stamp("updated_at"),
    sa.UniqueConstraint("user_id", "study_id"),
)

quick_starts = sa.Table(
    "quick_starts",
    metadata,
    uuid_key(),
    text("quick_start_identifier", unique=True),
    text("status"),
    text("short_title"),
    reference("sponsor_institution_id", "institutions.id", nullable=True),
    text("study_type"),
    text("study_type_other", nullable=True),
    text("therapeutic_area"),
    sa.Column("project_id_number", sa.Integer),
    stamp(),
    stamp("updated_at"),
)

quick_start_sites = sa.Table(
    "quick_start_sites",
    metadata,
    uuid_key(),
    reference("quick_start_id", "quick_starts.id"),
    reference("institution_id", "institutions.id"),
    stamp(),
    sa.UniqueConstraint("quick_start_id", "institution_id"),
)
