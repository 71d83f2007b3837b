"""What the database holds, by its own catalog, so that no table can be forgotten."""

from collections.abc import Iterator
from contextlib import contextmanager

from cohortgate.core.errors import StartupError
from cohortgate.db.engine import Connection
from cohortgate.db.errors import DATABASE_ERRORS, driver_error
from cohortgate.db.revisions import VERSION_TABLE

# Values read the same on any server, no row is hidden, and no time limit ends the work.
FOR_COPYING = """
SELECT set_config(name, wanted, false)
FROM pg_settings JOIN (VALUES
    ('DateStyle', 'ISO, YMD'), ('IntervalStyle', 'postgres'), ('TimeZone', 'UTC'),
    ('extra_float_digits', '3'), ('bytea_output', 'hex'), ('row_security', 'off'),
    ('statement_timeout', '0'), ('lock_timeout', '0'), ('transaction_timeout', '0'),
    ('idle_in_transaction_session_timeout', '0'), ('idle_session_timeout', '0')
) AS ours (name, wanted) USING (name)
"""
# A hosted server may put an extension's tables into every new database.
_OURS = """
SELECT c.oid, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname = current_schema() AND c.relkind = 'r' AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'
)
"""
_COLUMNS = f"""
SELECT relname, array_agg(attname ORDER BY attnum)
FROM ({_OURS}) ours JOIN pg_attribute ON attrelid = ours.oid
WHERE attnum > 0 AND NOT attisdropped AND attgenerated = '' GROUP BY 1 ORDER BY 1
"""
_SEQUENCES = """
SELECT sequencename, last_value FROM pg_sequences
WHERE schemaname = current_schema() AND last_value IS NOT NULL
"""
_FOREIGN_KEYS = f"""
SELECT format('ALTER TABLE %I DROP CONSTRAINT %I', relname, conname),
    format('ALTER TABLE %I ADD CONSTRAINT %I %s', relname, conname, pg_get_constraintdef(k.oid))
FROM ({_OURS}) ours JOIN pg_constraint k ON conrelid = ours.oid WHERE contype = 'f'
"""
_TRIGGERS = f"""
SELECT format('ALTER TABLE %I DISABLE TRIGGER %I', relname, tgname),
    format('ALTER TABLE %I ENABLE %s TRIGGER %I', relname,
        CASE tgenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' END, tgname)
FROM ({_OURS}) ours JOIN pg_trigger ON tgrelid = ours.oid
WHERE NOT tgisinternal AND tgenabled <> 'D'
"""


async def has_tables(connection: Connection) -> bool:
    return bool(await connection.fetch(_OURS))


async def columns_by_table(connection: Connection) -> dict[str, list[str]]:
    """Without Alembic's table, which the manifest's revision stands for."""
    found = await connection.fetch(_COLUMNS)
    return {table: columns for table, columns in found if table != VERSION_TABLE}


async def last_values(connection: Connection) -> dict[str, int]:
    """Sequences are in no snapshot, so these are at or past every value that one holds."""
    return {row[0]: row[1] for row in await connection.fetch(_SEQUENCES)}


async def constraint_statements(connection: Connection) -> tuple[str, str]:
    """The SQL that takes off all foreign keys and triggers, and the SQL that puts them back.

    The tables' owner may run both. Putting a foreign key back checks every row against it.
    """
    pairs = [*await connection.fetch(_FOREIGN_KEYS), *await connection.fetch(_TRIGGERS)]
    return "; ".join(off for off, _ in pairs), "; ".join(on for _, on in pairs)


def rows_copied(status: str) -> int:
    return int(status.removeprefix("COPY "))


@contextmanager
def database_failures(outcome: str) -> Iterator[None]:
    try:
        yield
    except DATABASE_ERRORS as error:
        # The lines below the first quote rows.
        reason = str(driver_error(error)).partition("\n")[0] or type(error).__name__
        raise StartupError(f"The database failed ({reason}). {outcome}") from None
