"""Writes a ZIP archive as a stream, and lets other requests run meanwhile."""

import asyncio
import io
import time
import zipfile
from collections.abc import AsyncIterator
from typing import Any

Member = tuple[str, AsyncIterator[bytes]]

_SLICE_BYTES = 32 * 1024
_CHUNK_BYTES = 64 * 1024
_TURN_SECONDS = 0.002


class _Pipe(io.RawIOBase):
    """Cannot seek, so the archive is written as a stream."""

    def __init__(self) -> None:
        self.unsent = bytearray()

    def write(self, content: Any) -> int:
        self.unsent += content
        return len(content)

    def drain(self) -> bytes:
        chunk, self.unsent = bytes(self.unsent), bytearray()
        return chunk


async def _slices(parts: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    until = time.perf_counter() + _TURN_SECONDS
    async for part in parts:
        for start in range(0, len(part), _SLICE_BYTES):
            yield part[start : start + _SLICE_BYTES]
            if time.perf_counter() > until:
                await asyncio.sleep(0)
                until = time.perf_counter() + _TURN_SECONDS


async def zipped(members: AsyncIterator[Member]) -> AsyncIterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        async for name, parts in members:
            entry = zipfile.ZipInfo(name, time.localtime()[:6])
            entry.compress_type = zipfile.ZIP_DEFLATED
            # Its size is not known yet, and can pass 2 GiB.
            with archive.open(entry, "w", force_zip64=True) as member:
                async for part in _slices(parts):
                    member.write(part)
                    if len(pipe.unsent) >= _CHUNK_BYTES:
                        yield pipe.drain()
    yield pipe.drain()
