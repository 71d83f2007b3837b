"""The archive's container: a ZIP file that is written as a stream, with checksums.

Each member's SHA-256 is in the manifest, and the secret key signs that. The ZIP comment is the
SHA-256 of all bytes before it, which covers ZIP's own headers too.
"""

import hashlib
import hmac
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from cohortgate.core.errors import StartupError
from cohortgate.core.keys import Keys
from cohortgate.ops.backup import uploads
from cohortgate.ops.backup.manifest import (
    FILES,
    KEY_FILES,
    KEYS,
    Manifest,
    damaged,
    parse_manifest,
    table_member,
)

MANIFEST, SIGNATURE = "manifest.json", "manifest.hmac"
_CHECKSUM_BYTES = 64
_CHUNK_BYTES = 256 * 1024
_LARGEST_MANIFEST = 16 * 1024**2
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def _signature(keys: Keys, manifest: bytes) -> bytes:
    return keys.fingerprint(f"backup {hashlib.sha256(manifest).hexdigest()}").hex().encode()


class _Checksummed(io.RawIOBase):
    """Holds back the last bytes, so that `finish` can put the checksum in their place."""

    def __init__(self, output: IO[bytes]) -> None:
        self._output: IO[bytes] | None = output
        self._hash = hashlib.sha256()
        self._held = b""

    def write(self, data: Any) -> int:
        joined = self._held + data
        passed, self._held = joined[:-_CHECKSUM_BYTES], joined[-_CHECKSUM_BYTES:]
        self._hash.update(passed)
        self._send(passed)
        return len(data)

    def finish(self) -> None:
        self._send(self._hash.hexdigest().encode(), is_last=True)

    def abandon(self) -> None:
        self._output = None

    def _send(self, data: bytes, *, is_last: bool = False) -> None:
        if self._output is None:
            return
        try:
            self._output.write(data)
            if is_last:
                self._output.flush()
        except OSError as error:
            self.abandon()
            raise StartupError(f"Cannot write the archive ({error.strerror}).") from None


class Writer:
    def __init__(self, output: IO[bytes]) -> None:
        self._stream = _Checksummed(output)
        self._zip = zipfile.ZipFile(self._stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._zip.comment = bytes(_CHECKSUM_BYTES)
        self.sha256: dict[str, str] = {}

    @contextmanager
    def member(self, name: str) -> Iterator[Callable[[bytes], None]]:
        digest = hashlib.sha256()
        # PDFs and pictures are compressed already.
        self._zip.compresslevel = 0 if name == FILES else 1
        with self._zip.open(name, "w", force_zip64=True) as member:

            def write(chunk: bytes) -> None:
                digest.update(chunk)
                member.write(chunk)

            yield write
        self.sha256[name] = digest.hexdigest()

    def finish(self, manifest: Manifest, keys: Keys) -> None:
        content = manifest.model_dump_json(indent=1).encode()
        self._zip.writestr(MANIFEST, content)
        self._zip.writestr(SIGNATURE, _signature(keys, content))
        self._zip.close()
        self._stream.finish()

    def close(self) -> None:
        """Without `finish` before it, what was written is left as a cut-off archive."""
        self._stream.abandon()
        with suppress(ValueError):
            self._zip.close()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except _ZIP_ERRORS:
        raise damaged("it cannot be unpacked") from None
    except OSError as error:
        raise StartupError(f"Cannot read the archive ({error.strerror or error}).") from None


def _check_whole(file: IO[bytes]) -> None:
    left, digest = file.seek(0, io.SEEK_END) - _CHECKSUM_BYTES, hashlib.sha256()
    file.seek(0)
    if file.read(2) != b"PK":
        raise StartupError(
            "This is not an archive of cohortgate's. If it is encrypted, decrypt it."
        )
    file.seek(0)
    while left > 0 and (chunk := file.read(min(left, _CHUNK_BYTES))):
        digest.update(chunk)
        left -= len(chunk)
    if file.read() != digest.hexdigest().encode():
        raise damaged("it is cut off, or its checksum is wrong")


class Archive:
    """Making one reads the file to its end, and refuses it if anything is amiss."""

    def __init__(self, file: IO[bytes]) -> None:
        with _reading():
            _check_whole(file)
            self._zip = zipfile.ZipFile(file)
            self._signed, self._signature = self._own(MANIFEST), self._own(SIGNATURE)
        self.manifest = parse_manifest(self._signed)
        self._check_names()
        for name in self.manifest.sha256.keys() - {FILES}:
            for _chunk in self.chunks(name):
                pass
        if sum(1 for _file in self.files()) != self.manifest.files:
            raise damaged("it does not have the files that its manifest counts")

    def _own(self, name: str) -> bytes:
        if name not in self._zip.namelist():
            raise damaged(f"it has no {name}")
        with self._zip.open(name) as member:
            return member.read(_LARGEST_MANIFEST)

    def _check_names(self) -> None:
        names = [each for each in self._zip.namelist() if each not in (MANIFEST, SIGNATURE)]
        needed = {FILES, *map(table_member, self.manifest.tables)}
        keys = {KEYS + name for name in KEY_FILES}
        if sorted(names) != sorted(self.manifest.sha256) or set(names) - keys != needed:
            raise damaged("its members are not those that its manifest lists")

    @contextmanager
    def _member(self, name: str) -> Iterator[Callable[[int], bytes]]:
        """Checked on every reading, since the file can change in between."""
        digest = hashlib.sha256()
        with _reading(), self._zip.open(name) as member:

            def read(size: int) -> bytes:
                digest.update(chunk := member.read(size))
                return chunk

            yield read
            while read(_CHUNK_BYTES):
                pass
        if digest.hexdigest() != self.manifest.sha256[name]:
            raise damaged(f"the checksum of {name} is wrong")

    def chunks(self, name: str) -> Iterator[bytes]:
        with self._member(name) as read:
            while chunk := read(_CHUNK_BYTES):
                yield chunk

    def files(self) -> Iterator[tuple[str, bytes]]:
        with self._member(FILES) as read:
            yield from uploads.unpack(read)

    def key_files(self) -> dict[str, str]:
        held = (name for name in KEY_FILES if KEYS + name in self.manifest.sha256)
        return {name: b"".join(self.chunks(KEYS + name)).decode(errors="replace") for name in held}

    def is_signed_with(self, secret_key: str) -> bool:
        return hmac.compare_digest(self._signature, _signature(Keys(secret_key), self._signed))
