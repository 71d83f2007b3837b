"""`cohortgate migrate`."""

import asyncio

from cohortgate.cli.options import Data
from cohortgate.cli.registry import database_of, ensure_baseline
from cohortgate.core.environment import load_settings
from cohortgate.core.settings.key_file import present_key
from cohortgate.db.migrate import migrate as migrate_database


def migrate(data: Data = None) -> None:
    """Bring the database up to this release. Most other commands do so too as they start."""
    settings = load_settings(data=data)
    # An empty database on a server was made on purpose. A missing folder is a typing mistake.
    is_on_server = settings.database_url is not None
    with database_of(settings, create=False) as running:
        applied = asyncio.run(migrate_database(running.direct_url, create=is_on_server))
        keyed = running.model_copy(update={"secret_key": present_key(running)})
        is_covered = ensure_baseline(keyed)
    print(f"Applied {', '.join(applied)}." if applied else "The database is up to date.")
    if not is_covered:
        print("The audit trail covers no stored row yet. Run this with the registry's secret key.")
