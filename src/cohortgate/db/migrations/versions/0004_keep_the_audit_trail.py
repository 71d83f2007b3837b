"""Refuse every change to the audit trail but an addition."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute(
        "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "RAISE insufficient_privilege USING MESSAGE = 'The audit trail can only be added to.'; "
        "END $$"
    )
    for table in ("audit_entries", "audit_seals"):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change()"
        )
        # Also in a session that acts as a replica, where other triggers rest.
        op.execute(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER append_only")
