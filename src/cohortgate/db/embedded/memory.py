"""How much memory the embedded server may use to cache its tables."""

import os
from contextlib import suppress
from pathlib import Path

_MIB = 2**20
_LEAST, _MOST = 128 * _MIB, 2048 * _MIB
# A container's limit, in both versions of Linux's control groups.
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def shared_buffers() -> str:
    """An eighth of the machine's. It is taken only as the tables fill it."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for limit in _LIMITS:
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_text()))
    return f"{min(max(memory // 8, _LEAST), _MOST) // _MIB}MB"
