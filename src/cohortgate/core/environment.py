"""Reads the settings from the environment, and hands them to another process by it."""

import json
import os
from typing import Any

from pydantic import SecretStr, ValidationError

from cohortgate.core.errors import StartupError
from cohortgate.core.settings import PREFIX, Settings


def as_environment(settings: Settings) -> dict[str, str]:
    """The variables from which another process reads the same settings."""
    variables = {}
    for name, value in settings:
        if isinstance(value, SecretStr):
            value = value.get_secret_value()
        elif name == "oidc_providers":
            value = json.dumps([provider.model_dump() for provider in value])
        elif isinstance(value, tuple):
            value = ",".join(value)
        if value is not None:
            variables[PREFIX + name.upper()] = str(value)
    return variables


def unknown_variables() -> list[str]:
    names = (name for name in os.environ if name.upper().startswith(PREFIX))
    return sorted(
        name for name in names if name[len(PREFIX) :].lower() not in Settings.model_fields
    )


def load_settings(**overrides: Any) -> Settings:
    """Reads the environment. Overrides that are not None win over it."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        faults = [
            f"{PREFIX}{str(fault['loc'][0]).upper()} is not valid: "
            + "".join(f"{part}: " for part in fault["loc"][1:] if isinstance(part, str))
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        ]
        raise StartupError("; ".join(faults) + ".") from None
