import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from cohortgate.db.tables import columns

responses = sa.Table(
    "responses",
    columns.metadata,
    columns.uuid_key(),
    columns.reference("survey_id", "surveys.id"),
    # Null for an interview's.
    columns.reference("user_id", "enrollments.user_id", nullable=True),
    # Among the participant's responses to this version, from 1.
    columns.integer("number"),
    columns.text("status"),
    columns.stamp(),
    columns.stamp("updated_at"),
    columns.instant("completed_at"),
    columns.one_of("status", "in_progress", "completed"),
    sa.UniqueConstraint("user_id", "survey_id", "number"),
    sa.Index(None, "created_at", "id"),
    sa.Index(None, "survey_id", "created_at", "id"),
    columns.by_day("responses_day_idx", "created_at"),
    columns.by_day("responses_survey_day_idx", "created_at", "survey_id"),
)

revisions = sa.Table(
    "revisions",
    columns.metadata,
    columns.reference("response_id", "responses.id", primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    # A user or a client, as in the audit trail. Null where release 0.1.0 did not record it.
    sa.Column("actor_id", sa.Uuid),
    columns.text("source"),
    columns.text("reason", nullable=True),
    columns.stamp(),
    columns.one_of("source", "participant", "interview", "redaction"),
)

answers = sa.Table(
    "answers",
    columns.metadata,
    columns.serial_key(),
    sa.Column("response_id", sa.Uuid, nullable=False, index=True),
    columns.reference("item_id", "survey_items.id", index=True),
    sa.Column("repetition", ARRAY(sa.Integer, as_tuple=True, dimensions=1), nullable=False),
    # One member: "text", "bool", "number", "date", "time", "date_time", "choice" with a code, or
    # "choices" with a list of {"code": ..., and "bool" or "text"}.
    sa.Column("value", JSONB, nullable=False),
    # No foreign key: every answer would lock the same few rows. The definitions lock guards it.
    columns.text("language"),
    columns.instant("answered_at", nullable=False),
    columns.instant("superseded_at"),
    # The numbers of the revisions that wrote it and that superseded it.
    sa.Column("revision", sa.Integer, nullable=False, server_default="1"),
    sa.Column("superseded_in", sa.Integer),
    sa.ForeignKeyConstraint(["response_id", "revision"], list(revisions.primary_key)),
    columns.unique_where("superseded_at IS NULL", "response_id", "item_id", "repetition"),
)

# What counts against `max_stored_answers_per_participant`.
answer_counts = sa.Table(
    "answer_counts",
    columns.metadata,
    columns.reference("user_id", "users.id", primary_key=True),
    sa.Column("total", sa.BigInteger, nullable=False),
)

submissions = sa.Table(
    "submissions",
    columns.metadata,
    columns.reference("user_id", "users.id", primary_key=True),
    # Each actor has keys of their own for each subject.
    sa.Column("actor_id", sa.Uuid, primary_key=True),
    columns.text("idempotency_key", primary_key=True),
    sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    columns.reference("response_id", "responses.id", index=True),
    columns.stamp(),
)
