"""Count each participant's stored answers, so that a save need not."""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute(
        "CREATE TABLE answer_counts "
        "(user_id uuid PRIMARY KEY REFERENCES users, total bigint NOT NULL)"
    )
    op.execute(
        "INSERT INTO answer_counts SELECT user_id, count(*) FROM answers "
        "JOIN responses ON responses.id = response_id WHERE user_id IS NOT NULL GROUP BY user_id"
    )
