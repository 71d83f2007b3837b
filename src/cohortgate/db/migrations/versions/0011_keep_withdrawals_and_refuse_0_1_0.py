"""Find the withdrawal log's acts and early expiries quickly, and refuse a server of 0.1.0."""

from alembic import op

revision = "0011"
down_revision = "0010"

_STATEMENTS = (
    """CREATE TABLE replayed_acts (
    id uuid PRIMARY KEY, act text NOT NULL, signature bytea NOT NULL)""",
    """CREATE INDEX audit_entries_acts_idx ON audit_entries (occurred_at)
    WHERE kind = 'write' AND action IN ('consent.withdrawn', 'consent.rejected',
    'consent.revoked', 'consent.reenacted', 'participant.erase', 'interview.redact')
    AND (actor_id IS NOT NULL OR action <> 'consent.reenacted')
    AND (request_id IS NULL OR NOT starts_with(request_id, 'replay-'))""",
    "CREATE INDEX consents_expired_idx ON consents (expires_at) WHERE status = 'expired'",
    # 0.1.0 answers UNAVAILABLE to this error. It audits each write and each read of another's data.
    """CREATE FUNCTION refuse_unfenced_release() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE cannot_connect_now USING MESSAGE = 'A later release has migrated this database.';
    END $$""",
)
_TRIGGER = """CREATE TRIGGER unfenced_release BEFORE INSERT OR UPDATE ON {} FOR EACH STATEMENT
    WHEN (current_setting('cohortgate.has_fence', true) IS DISTINCT FROM 'on'
        AND current_setting('application_name') = 'cohortgate')
    EXECUTE FUNCTION refuse_unfenced_release()"""


def upgrade() -> None:
    for statement in _STATEMENTS:
        op.execute(statement)
    for table in ("audit_entries", "audit_seals", "pgqueuer"):
        op.execute(_TRIGGER.format(table))
