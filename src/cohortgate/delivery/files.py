"""Keeps files in a folder or in an S3 bucket."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from obstore.exceptions import BaseError
from obstore.store import LocalStore, S3Store

from cohortgate.errors import ErrorCode, RequestError
from cohortgate.settings import Settings

logger = logging.getLogger(__name__)

_CHUNK_BYTES = 256 * 1024


@contextmanager
def _or_unavailable() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        logger.exception("The file store failed")
        message = "The file store is unavailable. Try again soon."
        raise RequestError(ErrorCode.UNAVAILABLE, message) from error


def _flush(*paths: Path) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class FileStore:
    def __init__(self, settings: Settings) -> None:
        self._url = settings.files_url
        self._folder = settings.data / "files" if settings.data and not self._url else None
        if self._url and self._url.startswith("file:"):
            self._folder = Path(url2pathname(urlsplit(self._url).path))

    @cached_property
    def _store(self) -> LocalStore | S3Store:
        if self._folder is not None:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return LocalStore(self._folder)
        if self._url is None:
            message = "There is no place for files. Set COHORTGATE_FILES_URL, or use --data."
            raise RequestError(ErrorCode.UNAVAILABLE, message)
        # The defaults would keep a request waiting for minutes.
        return S3Store.from_url(
            self._url, retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=15)}
        )

    async def put(self, key: str, content: bytes) -> None:
        with _or_unavailable():
            await self._store.put_async(key, content, use_multipart=False)
            if self._folder is not None:
                # The row that names the file is about to commit durably, so the file must too.
                await asyncio.to_thread(_flush, self._folder / key, self._folder)

    async def open(self, key: str) -> AsyncIterator[bytes]:
        """Fails here, and not in the middle of a reply, if the file cannot be had."""
        with _or_unavailable():
            result = await self._store.get_async(key)
        return (bytes(chunk) async for chunk in result.stream(min_chunk_size=_CHUNK_BYTES))

    async def delete(self, key: str) -> None:
        with _or_unavailable(), suppress(FileNotFoundError):
            await self._store.delete_async(key)
