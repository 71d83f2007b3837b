"""`cohortgate migrate`."""

import asyncio

from cohortgate.cli.opening import database_of
from cohortgate.cli.options import Data
from cohortgate.db.migrate import migrate as migrate_database
from cohortgate.environment import load_settings


def migrate(data: Data = None) -> None:
    """Bring the database up to this release. Most other commands do so too as they start."""
    with database_of(load_settings(data=data), create=True) as running:
        applied = asyncio.run(migrate_database(running.direct_url))
    print(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")
