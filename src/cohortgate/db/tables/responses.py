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

answers = sa.Table(
    "answers",
    metadata,
    serial_key(),
    reference("response_id", "responses.id", index=True),
    reference("item_id", "survey_items.id", index=True),
    sa.Column("repetition", ARRAY(sa.Integer, as_tuple=True, dimensions=1), nullable=False),
    # One member: "text", "bool", "number", "date", "time", "date_time", "choice" with a code, or
    # "choices" with a list of {"code": ..., and "bool" or "text"}.
    sa.Column("value", JSONB, nullable=False),
    # No foreign key: every answer would lock the same few rows. The definitions lock guards it.
    text("language"),
    instant("answered_at", nullable=False),
    instant("superseded_at"),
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
    text("idempotency_key", primary_key=True),
    sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    reference("response_id", "responses.id", index=True),
    stamp(),
)
