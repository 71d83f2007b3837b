import re
from importlib.util import find_spec
from typing import Literal

from pydantic import BaseModel, SecretStr, field_validator

from cohortgate.core.settings.types import WebUrl

_TRACING_MODULES = ("opentelemetry.sdk", "opentelemetry.exporter.otlp.proto.http")


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:
        return False


class Monitoring(BaseModel):
    """Logs, metrics and traces."""

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The least severe level that is logged."""
    metrics_token: SecretStr | None = None
    """Turns on `/metrics`, for whoever sends this bearer token. 32 or more random characters."""
    traces_url: WebUrl | None = None
    """Turns on traces, and sends them to this OTLP/HTTP URL, such as
    `http://localhost:4318/v1/traces`. Needs the extra `cohortgate[traces]`."""

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("metrics_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is not None and not re.fullmatch(r"[!-~]{32,}", token.get_secret_value()):
            raise ValueError("give 32 or more random ASCII characters, with no space")
        return token

    @field_validator("traces_url")
    @classmethod
    def _can_be_sent(cls, url: str | None) -> str | None:
        if url is not None and not all(map(_is_installed, _TRACING_MODULES)):
            raise ValueError("traces need OpenTelemetry, so install the extra cohortgate[traces]")
        return url
