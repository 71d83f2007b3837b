"""Checks what PostgreSQL allows and promises, and how far its tables have come."""

from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from cohortgate.audit.sealing import is_sealed_with
from cohortgate.core.settings import Settings
from cohortgate.db.revisions import pending_after
from cohortgate.db.rows import AnyRow
from cohortgate.db.session import Select
from cohortgate.db.state import has_space, revision_of
from cohortgate.db.tables import CLOCK, audit_entries
from cohortgate.domain.context import Context
from cohortgate.ops.doctor.findings import Finding, failure, ok, warning

_BESIDE_THE_POOL = 2
"""A worker's connections for jobs and periodic tasks."""
_DURABILITY = ("fsync", "synchronous_commit", "full_page_writes")
_FACTS = {
    **{name: f"current_setting('{name}')" for name in _DURABILITY},
    "version": "split_part(current_setting('server_version'), ' ', 1)",
    "is_read_only": "current_setting('transaction_read_only')::boolean",
    "may_create": "coalesce(has_schema_privilege(current_schema(), 'CREATE'), false)",
    "foreign_tables": """(SELECT count(*) FROM pg_tables
        WHERE schemaname = current_schema() AND tablename IN ('alembic_version', 'users')
        AND NOT pg_has_role(tableowner, 'USAGE'))""",
    "connections": """least(
        current_setting('max_connections')::int
            - current_setting('superuser_reserved_connections')::int,
        (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user),
        (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database()))""",
}
_SERVER: Select = sa.select(*(sa.literal_column(text).label(name) for name, text in _FACTS.items()))
_TIMES = sa.select(CLOCK, sa.func.max(audit_entries.c.occurred_at))
_CLOCK_SLACK = timedelta(minutes=1)


def _connections(settings: Settings, server: AnyRow, workers: int) -> Finding:
    # A pooler has a limit of its own for the requests' connections.
    each = _BESIDE_THE_POOL + (0 if settings.direct_database_url else settings.pool_size)
    needed = workers * each + settings.max_exports
    message = (
        f"It allows {server.connections} connections, and --workers {workers} can use {needed}."
    )
    if needed <= server.connections:
        return ok(message)
    return warning(message, "Lower COHORTGATE_POOL_SIZE, or raise PostgreSQL's limit.")


async def check_database(context: Context, workers: int) -> AsyncIterator[Finding]:
    """Its version and encoding were checked as it was opened."""
    server = await context.db.one(_SERVER)
    yield ok(f"PostgreSQL {server.version} answers, in UTF8.")
    if server.is_read_only:
        yield failure("The database is read-only.", "Use the primary server.")
    elif not await has_space(context.db):
        yield failure("It has no space left on its disk.", "Free some, or enlarge the disk.")
    if not server.may_create or server.foreign_tables:
        yield failure(
            "The database user may not create or change tables, as an upgrade must.",
            "Make it the owner of the database and of its tables.",
        )
    for name in _DURABILITY:
        if getattr(server, name) == "off":
            yield failure(
                f"{name} is off, so a crash can lose answers that were acknowledged.",
                f"Set {name} = on for the server, the database and the user.",
            )
    yield _connections(context.settings, server, workers)


async def check_revision(context: Context) -> AsyncIterator[Finding]:
    if (revision := await revision_of(context.db)) is None:
        yield failure(
            "The database holds no registry.",
            "Check --data or COHORTGATE_DATABASE_URL. `cohortgate admin create` starts a new one.",
        )
    elif pending := pending_after(revision):
        yield warning(
            f"The database is at revision {revision}. Pending: {', '.join(pending)}.",
            "Stop the servers, back up, and run `cohortgate migrate`.",
        )
    else:
        yield ok(f"The database is at revision {revision}, as this release is.")


async def check_key(context: Context) -> AsyncIterator[Finding]:
    if (fits := await is_sealed_with(context.db, context.trail.key)) is None:
        yield ok("It is set. The audit trail has no seal yet to compare it with.")
    elif fits:
        yield ok("It is the one that seals the audit trail.")
    else:
        yield failure(
            "It is not the key that this database goes by.",
            "Put the right one back. If it is lost for good, run `cohortgate audit adopt-key`.",
        )


async def check_clock(context: Context) -> AsyncIterator[Finding]:
    before = datetime.now(UTC)
    now, newest = await context.db.one(_TIMES)
    if not before - _CLOCK_SLACK < now < datetime.now(UTC) + _CLOCK_SLACK:
        message = f"The database's clock says {now:%Y-%m-%d %H:%M} UTC, unlike this machine's."
        yield warning(message, "Keep both right with NTP.")
    elif newest and newest > now + _CLOCK_SLACK:
        yield warning(
            f"The audit trail runs to {newest:%Y-%m-%d %H:%M} UTC, so a clock was ahead or this "
            "one is behind.",
            "Check the clocks, and what was signed or issued meanwhile.",
        )
    else:
        yield ok("This machine, the database and the audit trail agree on the time.")
