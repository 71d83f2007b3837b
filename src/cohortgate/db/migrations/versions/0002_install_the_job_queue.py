"""Install pgqueuer's tables.

The SQL beside this file is the output of `pgq sql install`, kept so that this migration does the
same whichever version of pgqueuer is installed later.
"""

from pathlib import Path

from alembic import op
from sqlalchemy.util import await_

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Only asyncpg's own `execute` takes several statements at once. It shares the transaction.
    driver = op.get_bind().connection.driver_connection
    assert driver is not None
    await_(driver.execute(Path(__file__).with_suffix(".sql").read_text("utf-8")))
