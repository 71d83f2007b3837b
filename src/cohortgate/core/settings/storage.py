import re
from pathlib import Path

from pydantic import BaseModel, SecretStr, field_validator

MIN_SECRET_KEY_LENGTH = 32


class Storage(BaseModel):
    """Where a registry keeps its data and its key."""

    data: Path | None = None
    """The data folder: embedded database, key, files and outbox. Same as `--data`."""
    secret_key: SecretStr | None = None
    """Signs tokens and the audit trail, and encrypts queued messages and stored secrets. At least
    32 characters. Made at first start and kept in the data folder; required without one."""
    former_secret_keys: SecretStr | None = None
    """Secret keys that have been replaced, separated by commas. Only `cohortgate audit verify` uses
    them, for the entries of their time."""
    files_url: str | None = None
    """Where uploaded files are stored: `file:///folder`, or `s3://bucket/prefix` with the usual
    `AWS_*` variables. By default, `files/` in the data folder."""

    @field_validator("secret_key")
    @classmethod
    def _long_enough(cls, value: SecretStr | None) -> SecretStr | None:
        if value is not None and len(value.get_secret_value()) < MIN_SECRET_KEY_LENGTH:
            raise ValueError(f"use at least {MIN_SECRET_KEY_LENGTH} random characters")
        return value

    @field_validator("files_url")
    @classmethod
    def _file_store(cls, value: str | None) -> str | None:
        if value is not None and not re.match(r"file:///.|s3://[^/@:]+(/|$)", value):
            raise ValueError("give it as file:///folder or s3://bucket/prefix")
        return value
