"""The uploaded files, as one tar member of the archive.

ZIP keeps a list of its members in memory, so with a member for each file it would grow with them.
"""

import re
import tarfile
from collections.abc import Callable, Iterator

from cohortgate.core.errors import StartupError
from cohortgate.ops.backup.manifest import damaged

END = bytes(2 * tarfile.BLOCKSIZE)
AT_ONCE = 4
"""Files that travel to or from the store together. Each is in memory meanwhile."""

# It stays in the folder that it is written to, and fits a tar header.
_SAFE_NAME = re.compile(r"\w[\w.-]{0,99}", re.ASCII)


def _padding(size: int) -> int:
    return -size % tarfile.BLOCKSIZE


def pack(write: Callable[[bytes], None], name: str, chunks: list[bytes]) -> None:
    if not _SAFE_NAME.fullmatch(name):
        raise StartupError(f"An archive cannot hold a file named {name!r}.")
    header = tarfile.TarInfo(name)
    header.size, header.mode = sum(map(len, chunks)), 0o600
    for part in (header.tobuf(tarfile.GNU_FORMAT), *chunks, bytes(_padding(header.size))):
        write(part)


def unpack(read: Callable[[int], bytes]) -> Iterator[tuple[str, bytes]]:
    """Each name with its content. `tarfile.open` would remember every header that it has read."""
    while any(block := read(tarfile.BLOCKSIZE)):
        try:
            header = tarfile.TarInfo.frombuf(block, "ascii", "replace")
        except tarfile.HeaderError:
            raise damaged("its files cannot be unpacked") from None
        if not (header.isreg() and _SAFE_NAME.fullmatch(header.name)):
            raise damaged(f"{header.name!r} is not a safe name for a file")
        if len(content := read(header.size)) != header.size:
            raise damaged(f"the file {header.name} is cut off")
        read(_padding(header.size))
        yield header.name, content
