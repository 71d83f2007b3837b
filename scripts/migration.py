"""Writes a migration for what differs between the tables and the migrations so far.

Usage: python scripts/migration.py "Add the visits table"
"""

import asyncio
import sys
import tempfile
from pathlib import Path

from alembic import command
from alembic.script import ScriptDirectory

from cohortgate.db.embedded import embedded_database
from cohortgate.db.engine import create_engine
from cohortgate.db.migrate import alembic_config, migrate


def write_revision(connection, message):
    config = alembic_config(connection)
    number = len(list(ScriptDirectory.from_config(config).walk_revisions())) + 1
    script = command.revision(config, message, autogenerate=True, rev_id=f"{number:04}")
    print(f"Read it before you commit it: {script.path}")


async def main(url, message):
    await migrate(url)
    engine = create_engine(url)
    async with engine.connect() as connection:
        await connection.run_sync(write_revision, message)
    await engine.dispose()


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1]:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as data, embedded_database(Path(data)) as url:
        asyncio.run(main(url, sys.argv[1]))
