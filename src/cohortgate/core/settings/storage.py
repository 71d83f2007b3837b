import re
from pathlib import Path

from pydantic import BaseModel, Field, SecretStr, field_validator

MIN_SECRET_KEY_LENGTH = 32
WITHDRAWALS_FOLDER = "withdrawals"
STORE_URL = re.compile(r"file:///.|s3://[^/@:]+(/|$)")


class Storage(BaseModel):
    """Where a registry keeps its data and its key."""

    data: Path | None = None
    """The data folder: embedded database, key, files and outbox. Same as `--data`."""
    secret_key: SecretStr | None = None
    """Signs tokens and the audit trail, and encrypts queued messages and stored secrets. At least
    32 characters. Made at first start and kept in the data folder; required without one."""
    former_secret_keys: SecretStr | None = None
    """Secret keys that have been replaced, separated by commas. They only verify what was signed
    in their time: audit entries and the withdrawal log."""
    files_url: str | None = None
    """Where uploaded files are stored: `file:///folder`, or `s3://bucket/prefix` with the usual
    `AWS_*` variables. By default, `files/` in the data folder."""
    withdrawal_log_url: str | None = None
    """Where withdrawals, revocations and erasures are also written, for a restore to apply:
    `file:///folder` or `s3://bucket/prefix`. By default, `withdrawals/` under
    `COHORTGATE_FILES_URL`, or else in the data folder."""
    min_free_disk_bytes: int = Field(64 * 1024**2, ge=0)
    """With less free space for the data folder or a local file store, `/readyz` and `doctor`
    fail."""

    @property
    def former_keys(self) -> set[str]:
        text = self.former_secret_keys.get_secret_value() if self.former_secret_keys else ""
        # A key can hold a comma itself.
        keys = {text, *(part.strip() for part in text.split(","))}
        return {key for key in keys if len(key) >= MIN_SECRET_KEY_LENGTH}

    @property
    def withdrawal_log(self) -> str | None:
        """Its URL. None if the registry has no place for it."""
        if self.withdrawal_log_url:
            return self.withdrawal_log_url.rstrip("/")
        parent = self.files_url or (self.data and self.data.resolve().as_uri())
        return f"{parent.rstrip('/')}/{WITHDRAWALS_FOLDER}" if parent else None

    @field_validator("secret_key")
    @classmethod
    def _long_enough(cls, value: SecretStr | None) -> SecretStr | None:
        if value is not None and len(value.get_secret_value()) < MIN_SECRET_KEY_LENGTH:
            raise ValueError(f"use at least {MIN_SECRET_KEY_LENGTH} random characters")
        return value

    @field_validator("files_url", "withdrawal_log_url")
    @classmethod
    def _file_store(cls, value: str | None) -> str | None:
        if value is not None and not STORE_URL.match(value):
            raise ValueError("give it as file:///folder or s3://bucket/prefix")
        return value
