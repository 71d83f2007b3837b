"""Small values in a folder or a bucket, each signed together with its name."""

import hmac
import os
from collections.abc import Sequence
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from cohortgate.core.keys import Keys
from cohortgate.integrations.files import FileStore

Value = TypeVar("Value", bound=BaseModel)

_LARGEST_BYTES = 256 * 1024


def _signature(keys: Keys, name: str, body: bytes) -> bytes:
    return keys.fingerprint(f"withdrawal log {name} {body.hex()}").hex().encode()


class SignedStore:
    """Reading makes no folder."""

    def __init__(self, url: str, files: FileStore, keys: Sequence[Keys]) -> None:
        """The first key signs."""
        self.url, self.folder, self._files, self._keys = url, files.folder, files, keys

    def __str__(self) -> str:
        return str(self.folder or self.url)

    @property
    def _is_absent(self) -> bool:
        return self.folder is not None and not os.path.isdir(self.folder)  # noqa: PTH112

    async def names(self) -> set[str]:
        return set() if self._is_absent else set(await self._files.names())

    async def read(self, name: str, kind: type[Value]) -> Value | None:
        """None if it is missing, damaged, or signed with no key of ours."""
        if self._is_absent or not await self._files.has(name):
            return None
        content = b""
        async for chunk in await self._files.open(name):
            if len(content := content + chunk) > _LARGEST_BYTES:
                return None
        body, _, stated = content.strip().partition(b"\n")
        if not any(hmac.compare_digest(stated, _signature(x, name, body)) for x in self._keys):
            return None
        try:
            return kind.model_validate_json(body)
        except ValidationError:
            return None

    async def write(self, name: str, value: BaseModel) -> None:
        body = value.model_dump_json().encode()
        await self._files.put(name, b"%s\n%s\n" % (body, _signature(self._keys[0], name, body)))

    async def delete(self, name: str) -> None:
        if not self._is_absent:
            await self._files.delete(name)
