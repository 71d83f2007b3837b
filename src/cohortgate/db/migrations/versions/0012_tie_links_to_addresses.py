"""Let an e-mail address wait to be confirmed, and a consent link end with its address."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

# Where it is unknown whose contact details a link went to, a change to either ends it.
_MARK_LINKS = """
UPDATE consent_tokens SET
    is_to_account = NOT EXISTS (
        SELECT FROM links WHERE links.user_id = consents.user_id AND details ? 'telecom'),
    is_void = clients.id IS NOT NULL AND NOT EXISTS (
        SELECT FROM links
        WHERE links.user_id = consents.user_id AND is_partner AND links.system = clients.system)
FROM consents LEFT JOIN clients ON clients.id = consents.client_id
WHERE consents.id = consent_id
"""


def _add_flag(table: str, name: str) -> None:
    op.add_column(table, sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))


def upgrade() -> None:
    _add_flag("consent_tokens", "is_to_account")
    _add_flag("consent_tokens", "is_void")
    op.execute(_MARK_LINKS)

    # The addresses that are there count as confirmed: nobody was sent a link for most of them.
    _add_flag("users", "email_is_unconfirmed")
    op.drop_constraint("users_email_folded_key", "users")
    op.create_index("users_email_folded_idx", "users", ["email_folded"])
    op.create_index(
        "users_email_folded_key",
        "users",
        ["email_folded"],
        unique=True,
        postgresql_where=sa.text("NOT email_is_unconfirmed"),
    )
