"""The files that commands read and write."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from cohortgate.core.errors import StartupError
from cohortgate.integrations.files import fsync


@contextmanager
def atomic_write(path: Path) -> Iterator[IO[bytes]]:
    """It is private, and gets its name only once it is complete."""
    if path.exists() and not path.is_file():
        raise StartupError(f"{path} is not a file. Name a file to write.")
    draft = None
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".partial-", delete=False) as file:
            draft = Path(file.name)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        # Until its folder is flushed, a loss of power can undo a rename. Not every folder can be.
        with suppress(OSError):
            fsync(path.parent)
    except OSError as error:
        raise StartupError(f"Cannot write {path} ({error.strerror}).") from None
    finally:
        if draft is not None:
            draft.unlink(missing_ok=True)


def read_file(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(largest + 1)
    except OSError as error:
        raise StartupError(f"Cannot read {path} ({error.strerror}).") from None
    if len(content) > largest:
        raise StartupError(f"{path} is larger than {largest} bytes (COHORTGATE_MAX_UPLOAD_BYTES).")
    return content


def printable(text: object) -> str:
    """A file's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(text))
