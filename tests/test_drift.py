"""What is generated or migrated must match the code."""

import asyncio
from pathlib import Path

from alembic import command

from cohortgate.api.schema import schema
from cohortgate.db.engine import create_engine
from cohortgate.db.migrate import alembic_config

ROOT = Path(__file__).parents[1]


def test_schema_graphql_is_what_the_code_prints():
    assert (ROOT / "schema.graphql").read_text("utf-8") == f"{schema}\n", "Run `make schema`."


def test_the_migrations_build_the_declared_tables(postgres):
    async def compare(url):
        engine = create_engine(url)
        try:
            async with engine.connect() as connection:
                await connection.run_sync(lambda sync: command.check(alembic_config(sync)))
        finally:
            await engine.dispose()

    url = postgres.create("tables")
    try:
        asyncio.run(compare(url))
    finally:
        postgres.drop(url)
