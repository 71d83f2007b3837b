"""Connections to PostgreSQL."""

from urllib.parse import urlsplit

import asyncpg
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from cohortgate.errors import StartupError

OLDEST_POSTGRESQL = 15
_CONNECT_SECONDS = 5
_PREPARED_STATEMENTS = 250


async def connect(url: str, statement_seconds: float = 0) -> "asyncpg.Connection[asyncpg.Record]":
    """asyncpg reads the URL itself, so libpq's options such as `sslmode` work."""
    options = {
        "application_name": "cohortgate",
        "statement_timeout": str(round(statement_seconds * 1000)),
        # Compiling costs more than it saves on statements as short as ours.
        "jit": "off",
        # A statement whose request is gone must not keep its locks.
        "client_connection_check_interval": "1000",
    }
    return await asyncpg.connect(
        url,
        timeout=_CONNECT_SECONDS,
        server_settings=options,
        statement_cache_size=_PREPARED_STATEMENTS,
        max_cached_statement_lifetime=0,
    )


def create_engine(url: str) -> AsyncEngine:
    """For Alembic. Everything else runs on a `Pool`."""
    return create_async_engine(
        "postgresql+asyncpg://", async_creator=lambda: connect(url), hide_parameters=True
    )


async def check_server(url: str, setting: str) -> None:
    """Says in one line why the server cannot hold a registry, if it cannot."""
    try:
        place = urlsplit(url).netloc.rpartition("@")[2] or "its local socket"
        connection = await connect(url)
    except ValueError:
        raise StartupError(
            f"{setting} is not a valid URL. Check its port and options, and percent-encode "
            "special characters in the password."
        ) from None
    except (OSError, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
        reason = str(error).partition("\n")[0] or "no answer"
        raise StartupError(
            f"Cannot reach PostgreSQL at {place} ({reason}). Start it, or correct {setting}."
        ) from None
    version = connection.get_server_version().major
    encoding = connection.get_settings().server_encoding
    await connection.close()
    if version < OLDEST_POSTGRESQL:
        raise StartupError(f"PostgreSQL {version} is too old. Use {OLDEST_POSTGRESQL} or later.")
    if encoding != "UTF8":
        raise StartupError(f"The database is in {encoding}. Create it with ENCODING 'UTF8'.")
