import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from cohortgate.db.tables import columns

# The entries that go into the withdrawal log. A replayed act is in it already, and a consent that
# comes back with no actor was never revoked.
IS_LOGGED_ACT = """kind = 'write' AND action IN ('consent.withdrawn', 'consent.rejected',
    'consent.revoked', 'consent.reenacted', 'participant.erase', 'interview.redact')
    AND (actor_id IS NOT NULL OR action <> 'consent.reenacted')
    AND (request_id IS NULL OR NOT starts_with(request_id, 'replay-'))"""

# No foreign keys: an entry outlives what it names. Triggers refuse changes to entries and seals.
audit_entries = sa.Table(
    "audit_entries",
    columns.metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    columns.instant("occurred_at", nullable=False),
    columns.text("kind"),
    sa.Column("actor_id", sa.Uuid),
    columns.text("action"),
    sa.Column("object_ids", ARRAY(sa.Text), nullable=False),
    sa.Column("subject_ids", ARRAY(sa.Uuid), nullable=False),
    columns.text("reason", nullable=True),
    columns.text("request_id", nullable=True),
    columns.text("seen_seal", nullable=True),
    sa.Column("signature", sa.LargeBinary, nullable=False),
    # The hashes of the rows of `audit_digests` that its transaction stored and deleted.
    sa.Column("digests", ARRAY(sa.Text)),
    columns.one_of("kind", "write", "read", "refusal"),
    sa.Index(None, "occurred_at", "id"),
    sa.Index(None, "actor_id", "occurred_at"),
    sa.Index(None, "subject_ids", postgresql_using="gin"),
    # Finds the entries that hold a reach, at no cost to those that name their people.
    sa.Index(
        "audit_entries_reach_idx",
        "object_ids",
        postgresql_using="gin",
        postgresql_where=sa.text("kind = 'read' AND subject_ids = '{}'"),
    ),
    sa.Index("audit_entries_acts_idx", "occurred_at", postgresql_where=sa.text(IS_LOGGED_ACT)),
)

audit_seals = sa.Table(
    "audit_seals",
    columns.metadata,
    sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("entry_id", sa.Uuid, nullable=False, unique=True),
    sa.Column("hash", sa.LargeBinary, nullable=False),
)

# Entries commit in no fixed order, so "after the last sealed one" would miss some.
audit_unsealed = sa.Table(
    "audit_unsealed", columns.metadata, sa.Column("entry_id", sa.Uuid, primary_key=True)
)

# What one transaction did to one object's covered rows. Unlike an entry, it can be erased.
audit_digests = sa.Table(
    "audit_digests",
    columns.metadata,
    columns.text("object", primary_key=True),
    sa.Column("salt", sa.Uuid, primary_key=True),
    columns.text("digests"),
)

# Acts from a withdrawal log that were applied here. Their own entries were lost in a restore.
replayed_acts = sa.Table(
    "replayed_acts",
    columns.metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    columns.text("act"),
    sa.Column("signature", sa.LargeBinary, nullable=False),
)
