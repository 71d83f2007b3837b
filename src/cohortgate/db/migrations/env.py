"""Alembic's entry point. `cohortgate.db.migrate` supplies the connection and the transaction."""

from alembic import context

from cohortgate.db.tables import metadata


def _is_ours(name: str | None, kind: str, _parents: object) -> bool:
    return not (kind == "table" and name is not None and name.startswith("pgqueuer"))


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    include_name=_is_ours,
    compare_server_default=True,
)
context.run_migrations()
