"""Remember that a link to an identity provider was set by somebody else than its holder."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    # The links that are there count as the holder's, so that nobody loses single sign-on.
    flag = sa.Column("is_set_by_other", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("links", flag)
