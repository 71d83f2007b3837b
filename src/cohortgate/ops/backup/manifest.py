"""What an archive says of itself."""

import json
import re
from importlib.metadata import version
from urllib.parse import quote

from pydantic import AwareDatetime, BaseModel, Field, NonNegativeInt, ValidationError

from cohortgate.core.errors import StartupError
from cohortgate.core.settings.key_file import SECRET_KEY_FILE
from cohortgate.core.settings.storage import STORE_URL
from cohortgate.db.revisions import known_revisions

FORMAT = 1
TABLES, FILES, KEYS = "tables/", "files.tar", "keys/"
KEY_FILES = (SECRET_KEY_FILE, "demo-passwords.json")
"""What is taken from the data folder, beside the database and the uploaded files."""


class Table(BaseModel):
    columns: list[str]
    rows: NonNegativeInt


class Manifest(BaseModel):
    format: int = Field(ge=1)
    release: str = Field(pattern=r"^\d+\.\d+\.\d+[\w.+-]*$")
    revision: str = Field(pattern=r"^\w+$")
    created_at: AwareDatetime
    tables: dict[str, Table]
    sequences: dict[str, int]
    """The last value of each that has given one."""
    files: NonNegativeInt
    missing_files: NonNegativeInt
    """Those that the database names and the store had lost."""
    sha256: dict[str, str]
    """Of each other member."""
    withdrawal_log: str | None = Field(None, pattern=f"^({STORE_URL.pattern})")
    """Where the registry kept it."""


def table_member(table: str) -> str:
    return f"{TABLES}{quote(table, safe='')}.tsv"


def damaged(reason: str) -> StartupError:
    return StartupError(f"The archive is damaged: {reason}. Use another copy.")


def _numbers(release: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", release)[:3]))


def parse_manifest(content: bytes) -> Manifest:
    try:
        stated = json.loads(content)
        # A later format may have other fields, so its number is read before them.
        if stated["format"] > FORMAT:
            raise StartupError("A later release made this archive. Upgrade cohortgate.")
        manifest = Manifest.model_validate(stated)
    except (ValidationError, ValueError, LookupError, TypeError, RecursionError):
        raise damaged("its manifest cannot be read") from None
    is_later = _numbers(manifest.release) > _numbers(version("cohortgate"))
    if is_later or manifest.revision not in known_revisions():
        raise StartupError(
            f"A later release made this archive ({manifest.release}, at revision "
            f"{manifest.revision}). Upgrade cohortgate."
        )
    return manifest
