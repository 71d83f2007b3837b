"""Automatic persisted queries, as Apollo Client sends them. Each worker keeps its own."""

import hashlib
from collections import OrderedDict
from typing import Any

from cohortgate.core.errors import ErrorCode
from cohortgate.http.requests import HttpError

_MOST_CHARACTERS = 2_000_000
# So that many short texts are bounded too.
_CHARACTERS_PER_ENTRY = 200


def hash_named(extensions: dict[str, Any]) -> str | None:
    if (named := extensions.get("persistedQuery")) is None:
        return None
    if not (
        isinstance(named, dict)
        and named.get("version") == 1
        and isinstance(named.get("sha256Hash"), str)
    ):
        raise HttpError(400, "Give `persistedQuery` with `version` 1 and a `sha256Hash`.")
    return str(named["sha256Hash"]).lower()


class PersistedQueries:
    """Keeps the texts used last. A client that is told of a miss sends the text again."""

    def __init__(self) -> None:
        self._texts: OrderedDict[str, str] = OrderedDict()
        self._characters = 0

    def text(self, sha256: str, given: str | None) -> str:
        if given is not None:
            if hashlib.sha256(given.encode(errors="surrogatepass")).hexdigest() != sha256:
                raise HttpError(400, "The `sha256Hash` is not that of the `query`.")
            return given
        if sha256 not in self._texts:
            # Older clients know it by this message, and look only at a reply with the status 200.
            raise HttpError(200, "PersistedQueryNotFound", ErrorCode.PERSISTED_QUERY_NOT_FOUND)
        self._texts.move_to_end(sha256)
        return self._texts[sha256]

    def keep(self, sha256: str, text: str) -> None:
        """For a text that has passed validation."""
        if sha256 not in self._texts:
            self._texts[sha256] = text
            self._characters += len(text) + _CHARACTERS_PER_ENTRY
            while self._characters > _MOST_CHARACTERS:
                self._characters -= len(self._texts.popitem(last=False)[1]) + _CHARACTERS_PER_ENTRY
