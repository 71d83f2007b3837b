from pydantic import BaseModel, Field, PositiveInt, SecretStr, field_validator

from cohortgate.core.settings.types import revealed


class Database(BaseModel):
    """How PostgreSQL is reached."""

    database_url: SecretStr | None = None
    """A PostgreSQL 15+ server to use instead of the embedded one."""
    direct_database_url: SecretStr | None = None
    """Set it if `COHORTGATE_DATABASE_URL` leads to a pooler such as PgBouncer: the same database
    without the pooler, for migrations, jobs, periodic tasks and exports."""
    pool_size: PositiveInt = 16
    """Size of each worker's connection pool."""
    kept_definition_rows: int = Field(200_000, ge=0)
    """Size of each worker's cache of surveys and institutions, in rows."""

    @field_validator("database_url", "direct_database_url")
    @classmethod
    def _postgresql(cls, value: SecretStr | None) -> SecretStr | None:
        if value is None:
            return None
        scheme, _, rest = value.get_secret_value().partition("://")
        if scheme.partition("+")[0] not in ("postgres", "postgresql") or not rest:
            raise ValueError("give it as postgresql://user:password@host:5432/database")
        return SecretStr(f"postgresql://{rest}")

    @property
    def direct_url(self) -> str:
        return revealed(self.direct_database_url or self.database_url)
