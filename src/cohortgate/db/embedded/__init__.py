"""A private PostgreSQL server inside the data folder."""

from cohortgate.db.embedded.server import embedded_database, has_cluster

__all__ = ["embedded_database", "has_cluster"]
