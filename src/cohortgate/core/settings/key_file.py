"""Finds the secret key, in the environment or in the data folder. It makes none."""

from pydantic import SecretStr

from cohortgate.core.errors import StartupError
from cohortgate.core.settings.storage import MIN_SECRET_KEY_LENGTH, Storage

SECRET_KEY_FILE = "secret.key"


def present_key(settings: Storage) -> SecretStr | None:
    if settings.secret_key is not None or settings.data is None:
        return settings.secret_key
    path = settings.data / SECRET_KEY_FILE
    try:
        key = path.read_text(errors="replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise StartupError(
            f"Cannot use {path} ({error.strerror}). Check its owner and permissions."
        ) from None
    if len(key) < MIN_SECRET_KEY_LENGTH:
        raise StartupError(f"{path} is damaged. Take it from a backup.")
    return SecretStr(key)


def required_key(settings: Storage) -> SecretStr:
    if (key := present_key(settings)) is not None:
        return key
    if settings.data is None:
        raise StartupError(
            "Set COHORTGATE_SECRET_KEY to 32 or more random characters, and keep it. "
            "Or give --data DIR, where one is made."
        )
    raise StartupError(
        f"There is no {SECRET_KEY_FILE} in {settings.data}. "
        "Check --data, or set COHORTGATE_SECRET_KEY."
    )
