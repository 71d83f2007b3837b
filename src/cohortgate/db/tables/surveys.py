import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from cohortgate.db.tables.columns import (
    document,
    flag,
    instant,
    integer,
    metadata,
    one_of,
    reference,
    stamp,
    text,
    translations,
    uuid_key,
)

questions = sa.Table(
    "questions",
    metadata,
    uuid_key(),
    text("type"),
    translations("text"),
    translations("help"),
    document("limits"),
    flag("is_identifying"),
    sa.Column("earlier_wordings", JSONB, nullable=False, server_default="[]"),
    text("status"),
    integer("version"),
    reference("previous_version_id", "questions.id", nullable=True, unique=True),
    stamp(),
    one_of("status", "active", "replaced", "deleted"),
    sa.Index(None, "created_at", "id"),
)

choices = sa.Table(
    "choices",
    metadata,
    uuid_key(),
    reference("question_id", "questions.id"),
    integer("position"),
    text("code"),
    text("type", nullable=True),
    text("system", nullable=True),
    translations("text"),
    sa.UniqueConstraint("question_id", "code"),
)

surveys = sa.Table(
    "surveys",
    metadata,
    uuid_key(),
    translations("name"),
    # json, unlike jsonb, keeps the order of a client's keys.
    sa.Column("meta", sa.JSON(none_as_null=True)),
    text("status"),
    integer("version"),
    reference("previous_version_id", "surveys.id", nullable=True, unique=True),
    flag("is_profile"),
    flag("is_repeatable"),
    flag("is_for_interviews"),
    # If not, the survey needs the informed consent, whichever type that is.
    flag("names_consent_types"),
    stamp(),
    instant("published_at"),
    one_of("status", "draft", "published", "replaced", "deleted"),
    sa.CheckConstraint("status = 'published' OR NOT is_profile", name="profile"),
    sa.Index(None, "is_profile", unique=True, postgresql_where=sa.text("is_profile")),
)

survey_items = sa.Table(
    "survey_items",
    metadata,
    uuid_key(),
    reference("survey_id", "surveys.id"),
    reference("parent_id", "survey_items.id", nullable=True, index=True),
    integer("position"),
    text("key"),
    text("type"),
    reference("question_id", "questions.id", nullable=True, index=True),
    flag("required"),
    flag("repeats"),
    translations("text"),
    sa.Column("condition", JSONB(none_as_null=True)),
    document("unsupported"),
    sa.Column("meta", sa.JSON(none_as_null=True)),
    sa.UniqueConstraint("survey_id", "key"),
    sa.CheckConstraint("(type = 'question') = (question_id IS NOT NULL)", name="question"),
)

survey_consent_types = sa.Table(
    "survey_consent_types",
    metadata,
    reference("survey_id", "surveys.id", primary_key=True),
    reference("consent_type_id", "consent_types.id", primary_key=True),
)

# One row. Triggers keep it: see `db/definitions.py`.
_version = sa.Table("definitions_version", metadata, sa.Column("version", sa.Uuid, nullable=False))
DEFINITIONS_VERSION = sa.select(_version.c.version).scalar_subquery().label("definitions_version")
