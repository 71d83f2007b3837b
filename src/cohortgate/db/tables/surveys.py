import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.db.tables import columns

questions = sa.Table(
    "questions",
    columns.metadata,
    columns.uuid_key(),
    columns.text("type"),
    columns.translations("text"),
    columns.translations("help"),
    columns.document("limits"),
    columns.flag("is_identifying"),
    sa.Column("earlier_wordings", JSONB, nullable=False, server_default="[]"),
    columns.text("status"),
    columns.integer("version"),
    columns.reference("previous_version_id", "questions.id", nullable=True, unique=True),
    columns.stamp(),
    columns.one_of("status", "active", "replaced", "deleted"),
    sa.Index(None, "created_at", "id"),
)

choices = sa.Table(
    "choices",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("question_id", "questions.id"),
    columns.integer("position"),
    columns.text("code"),
    columns.text("type", nullable=True),
    columns.text("system", nullable=True),
    columns.translations("text"),
    sa.UniqueConstraint("question_id", "code"),
)

surveys = sa.Table(
    "surveys",
    columns.metadata,
    columns.uuid_key(),
    columns.translations("name"),
    # json, unlike jsonb, keeps the order of a client's keys.
    sa.Column("meta", sa.JSON(none_as_null=True)),
    columns.text("status"),
    columns.integer("version"),
    columns.reference("previous_version_id", "surveys.id", nullable=True, unique=True),
    columns.flag("is_profile"),
    columns.flag("is_repeatable"),
    columns.flag("is_for_interviews"),
    # If not, the survey needs the informed consent, whichever type that is.
    columns.flag("names_consent_types"),
    columns.stamp(),
    columns.instant("published_at"),
    columns.one_of("status", "draft", "published", "replaced", "deleted"),
    sa.CheckConstraint("status = 'published' OR NOT is_profile", name="profile"),
    columns.unique_where("is_profile", "is_profile"),
)

survey_items = sa.Table(
    "survey_items",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("survey_id", "surveys.id"),
    columns.reference("parent_id", "survey_items.id", nullable=True, index=True),
    columns.integer("position"),
    columns.text("key"),
    columns.text("type"),
    columns.reference("question_id", "questions.id", nullable=True, index=True),
    columns.flag("required"),
    columns.flag("repeats"),
    columns.translations("text"),
    sa.Column("condition", JSONB(none_as_null=True)),
    columns.document("unsupported"),
    sa.Column("meta", sa.JSON(none_as_null=True)),
    sa.UniqueConstraint("survey_id", "key"),
    sa.CheckConstraint("(type = 'question') = (question_id IS NOT NULL)", name="question"),
)

survey_consent_types = sa.Table(
    "survey_consent_types",
    columns.metadata,
    columns.reference("survey_id", "surveys.id", primary_key=True),
    columns.reference("consent_type_id", "consent_types.id", primary_key=True),
    columns.stamp(),
)

# One row. Triggers keep it: see `db/definition_cache.py`.
_version = sa.Table(
    "definitions_version", columns.metadata, sa.Column("version", sa.Uuid, nullable=False)
)
DEFINITIONS_VERSION = sa.select(_version.c.version).scalar_subquery().label("definitions_version")
