"""A private PostgreSQL server inside the data folder."""

from cohortgate.db.embedded.server import embedded_database

__all__ = ["embedded_database"]
