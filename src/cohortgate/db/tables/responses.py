import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from cohortgate.db.tables.columns import (
    instant,
    integer,
    metadata,
    one_of,
    reference,
    serial_key,
    stamp,
    text,
    uuid_key,
)

responses = sa.Table(
    "responses",
    metadata,
    uuid_key(),
    reference("survey_id", "surveys.id"),
    # Null for an interview's.
    reference("user_id", "enrollments.user_id", nullable=True),
    # Among the participant's responses to this version, from 1.
    integer("number"),
    text("status"),
    stamp(),
    stamp("updated_at"),
    instant("completed_at"),
    one_of("status", "in_progress", "completed"),
    sa.UniqueConstraint("user_id", "survey_id", "number"),
    sa.Index(None, "created_at", "id"),
    sa.Index(None, "survey_id", "created_at", "id"),
)

revisions = sa.Table(
    "revisions",
    metadata,
    reference("response_id", "responses.id", primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    # A user or a client, as in the audit trail. Null where release 0.1.0 did not record it.
    sa.Column("actor_id", sa.Uuid),
    text("source"),
    text("reason", nullable=True),
    stamp(),
    one_of("source", "participant", "interview", "redaction"),
)

answers = sa.Table(
    "answers",
    metadata,
    serial_key(),
    sa.Column("response_id", sa.Uuid, nullable=False, index=True),
    reference("item_id", "survey_items.id", index=True),
    sa.Column("repetition", ARRAY(sa.Integer, as_tuple=True, dimensions=1), nullable=False),
    # One member: "text", "bool", "number", "date", "time", "date_time", "choice" with a code, or
    # "choices" with a list of {"code": ..., and "bool" or "text"}.
    sa.Column("value", JSONB, nullable=False),
    # No foreign key: every answer would lock the same few rows. The definitions lock guards it.
    text("language"),
    instant("answered_at", nullable=False),
    instant("superseded_at"),
    # The numbers of the revisions that wrote it and that superseded it.
    sa.Column("revision", sa.Integer, nullable=False, server_default="1"),
    sa.Column("superseded_in", sa.Integer),
    sa.ForeignKeyConstraint(["response_id", "revision"], list(revisions.primary_key)),
    sa.Index(
        None,
        "response_id",
        "item_id",
        "repetition",
        unique=True,
        postgresql_where=sa.text("superseded_at IS NULL"),
    ),
)

submissions = sa.Table(
    "submissions",
    metadata,
    reference("user_id", "users.id", primary_key=True),
    # Each actor has keys of their own for each subject.
    sa.Column("actor_id", sa.Uuid, primary_key=True),
    text("idempotency_key", primary_key=True),
    sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    reference("response_id", "responses.id", index=True),
    stamp(),
)
