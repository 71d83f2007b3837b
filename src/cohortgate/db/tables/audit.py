import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from cohortgate.db.tables.columns import metadata, one_of, serial_key, stamp, text

# No foreign keys: an entry outlives what it names.
audit_entries = sa.Table(
    "audit_entries",
    metadata,
    serial_key(),
    stamp("occurred_at"),
    text("kind"),
    sa.Column("actor_id", sa.Uuid),
    text("action"),
    sa.Column("object_ids", ARRAY(sa.Text), nullable=False),
    sa.Column("subject_ids", ARRAY(sa.Uuid), nullable=False),
    text("reason", nullable=True),
    text("request_id", nullable=True),
    one_of("kind", "write", "read", "refusal"),
)
