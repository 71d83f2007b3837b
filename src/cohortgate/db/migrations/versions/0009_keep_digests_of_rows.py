"""Make room for the digests of rows. The first command that has the secret key fills it."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.execute("ALTER TABLE audit_entries ADD digests text[]")
    op.execute(
        "CREATE TABLE audit_digests "
        "(object text, salt uuid, digests text NOT NULL, PRIMARY KEY (object, salt))"
    )
