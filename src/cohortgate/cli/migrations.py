"""`cohortgate migrate`."""

import asyncio

from cohortgate.cli.options import Data
from cohortgate.cli.registry import database_of
from cohortgate.core.environment import load_settings
from cohortgate.db.migrate import migrate as migrate_database


def migrate(data: Data = None) -> None:
    """Bring the database up to this release. Most other commands do so too as they start."""
    settings = load_settings(data=data)
    # An empty database on a server was made on purpose. A missing folder is a typing mistake.
    is_on_server = settings.database_url is not None
    with database_of(settings, create=False) as running:
        applied = asyncio.run(migrate_database(running.direct_url, create=is_on_server))
    print(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")
