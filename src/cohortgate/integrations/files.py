"""Keeps files in a folder or in an S3 bucket."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from obstore.exceptions import BaseError
from obstore.store import LocalStore, S3Store

from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.core.settings import Settings

logger = logging.getLogger(__name__)

_CHUNK_BYTES = 256 * 1024
_LONGEST_DOWNLOAD = timedelta(days=1)


def _lost(key: str, fault: str) -> RequestError:
    logger.error(f"A file is {fault} in the file store", extra={"details": {"file": key}})
    message = f"The file is {fault} in the file store. Tell the registry's operator."
    return RequestError(ErrorCode.UNAVAILABLE, message)


def fsync(*paths: Path) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class FileStore:
    def __init__(self, settings: Settings) -> None:
        self._url, self._seconds = settings.files_url, settings.file_store_timeout_seconds
        self.folder = settings.data / "files" if settings.data and not self._url else None
        if self._url and self._url.startswith("file:"):
            self.folder = Path(url2pathname(urlsplit(self._url).path))
        self._settings, self._buckets = settings, dict[str, FileStore]()

    def at(self, url: str) -> "FileStore":
        """Another place. A bucket's client is kept, and a folder is made anew if it has gone."""
        other = self._buckets.get(url) or FileStore(
            self._settings.model_copy(update={"files_url": url})
        )
        return other if other.folder else self._buckets.setdefault(url, other)

    @cached_property
    def _store(self) -> LocalStore | S3Store:
        if self.folder is not None:
            # The withdrawal log can be the first to need the files' folder, which is above it.
            for folder in (self.folder.parent, self.folder):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return LocalStore(self.folder)
        if self._url is None:
            message = "There is no place for files. Set COHORTGATE_FILES_URL, or use --data."
            raise RequestError(ErrorCode.UNAVAILABLE, message)
        # The client's own limit would count the time that a slow reader takes over a file. Passing
        # `client_options` instead would drop those of the environment, such as AWS_ALLOW_HTTP.
        os.environ.setdefault("AWS_TIMEOUT", f"{_LONGEST_DOWNLOAD.total_seconds():.0f}s")
        return S3Store.from_url(
            self._url, retry_config={"max_retries": 3, "retry_timeout": _LONGEST_DOWNLOAD}
        )

    @asynccontextmanager
    async def _or_unavailable(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._seconds):
                yield
        except (BaseError, OSError) as error:
            logger.exception("The file store failed")
            message = "The file store is unavailable. Try again soon."
            raise RequestError(ErrorCode.UNAVAILABLE, message) from error

    async def put(self, key: str, content: bytes) -> None:
        async with self._or_unavailable():
            await self._store.put_async(key, content, use_multipart=False)
            if self.folder is not None:
                # The row that names the file is about to commit durably, so the file must too.
                await asyncio.to_thread(fsync, self.folder / key, self.folder)

    async def open(self, key: str, size: int | None = None) -> AsyncIterator[bytes]:
        """Fails here, and not in the middle of a reply, if the file cannot be had at this size."""
        async with self._or_unavailable():
            try:
                result = await self._store.get_async(key)
            except FileNotFoundError:
                raise _lost(key, "missing") from None
        if size is not None and result.meta["size"] != size:
            raise _lost(key, "damaged")
        stream = result.stream(min_chunk_size=_CHUNK_BYTES)

        async def chunks() -> AsyncIterator[bytes]:
            while True:
                async with self._or_unavailable():
                    chunk = await anext(stream, None)
                if chunk is None:
                    return
                yield bytes(chunk)

        return chunks()

    async def has(self, key: str) -> bool:
        async with self._or_unavailable():
            with suppress(FileNotFoundError):
                await self._store.head_async(key)
                return True
        return False

    async def names(self) -> list[str]:
        found: list[str] = []
        pages = None
        while True:
            async with self._or_unavailable():
                pages = pages or aiter(self._store.list(chunk_size=1000))
                if (page := await anext(pages, None)) is None:
                    return found
            found.extend(each["path"] for each in page)

    async def delete(self, key: str) -> None:
        async with self._or_unavailable():
            with suppress(FileNotFoundError):
                await self._store.delete_async(key)
