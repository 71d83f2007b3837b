"""Finds an OpenID Connect provider's public keys, and caches them for a bounded time."""

import asyncio
import json
import logging
import math
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import httpx
import jwt

from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.core.settings import Settings
from cohortgate.core.settings.identity_providers import Provider, is_loopback, is_protected
from cohortgate.integrations.http import TIMEOUT_SECONDS, http_client

logger = logging.getLogger(__name__)

# Anybody can send a token with an unknown key, and must not make us flood the provider.
_PAUSE_SECONDS = 5
_MAX_BYTES = 1024 * 1024


async def _get_object(url: str) -> dict[str, Any]:
    if not is_protected(url):
        raise ValueError
    body = bytearray()
    is_remote = not is_loopback(urlsplit(url).hostname or "")
    async with http_client(through_proxy=is_remote) as client, client.stream("GET", url) as reply:
        async for chunk in reply.raise_for_status().aiter_bytes():
            body += chunk
            if len(body) > _MAX_BYTES:
                raise ValueError
    return dict(json.loads(body))


class ProviderKeys:
    def __init__(self, provider: Provider, settings: Settings) -> None:
        self.provider = provider
        self._fresh_seconds = settings.oidc_refresh_seconds
        self._usable_seconds = settings.oidc_refresh_seconds + settings.oidc_stale_seconds
        self._keys: list[tuple[object, jwt.PyJWK]] = []
        self._read_at = self._tried_at = self._tried_for_unknown_at = -math.inf
        self._lock = asyncio.Lock()

    async def matching(self, key_id: object, algorithm: object) -> list[jwt.PyJWK]:
        """The keys that may have signed a token with this header."""
        # While one request waits for the provider, the others go on with the keys at hand.
        must_wait = not self._serves(key_id) if self._lock.locked() else self._is_due(key_id)
        if must_wait:
            async with self._lock:
                if self._is_due(key_id):
                    await self._refresh()
        if time.monotonic() - self._read_at > self._usable_seconds:
            raise RequestError(ErrorCode.UNAVAILABLE, "The identity provider cannot be reached.")
        return [
            key
            for own_id, key in self._keys
            if key.algorithm_name == algorithm and key_id in (None, own_id)
        ]

    def _serves(self, key_id: object) -> bool:
        is_usable = time.monotonic() - self._read_at <= self._usable_seconds
        return is_usable and any(key_id in (None, own_id) for own_id, _ in self._keys)

    def _is_due(self, key_id: object) -> bool:
        now, pause = time.monotonic(), min(_PAUSE_SECONDS, self._fresh_seconds)
        if now - self._read_at > self._fresh_seconds:
            return now - self._tried_at > pause
        return not self._serves(key_id) and now - self._tried_for_unknown_at > pause

    async def _refresh(self) -> None:
        if time.monotonic() - self._read_at <= self._fresh_seconds:
            self._tried_for_unknown_at = time.monotonic()
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                self._keys = await self._read()
            self._read_at = time.monotonic()
        except (
            httpx.HTTPError,
            httpx.InvalidURL,
            TimeoutError,
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            RecursionError,
        ) as error:
            details = {"issuer": self.provider.issuer, "reason": type(error).__name__}
            logger.warning("A provider's keys could not be read", extra={"details": details})
        finally:
            self._tried_at = time.monotonic()

    async def _read(self) -> list[tuple[object, jwt.PyJWK]]:
        issuer = self.provider.issuer
        found = await _get_object(f"{issuer.rstrip('/')}/.well-known/openid-configuration")
        if found["issuer"] != issuer:
            raise ValueError
        keys = []
        for listed in (await _get_object(found["jwks_uri"]))["keys"]:
            for algorithm in self.provider.algorithms:
                if listed.get("use", "sig") == "sig" and listed.get("alg", algorithm) == algorithm:
                    # A key that does not fit this algorithm is no reason to drop the others.
                    with suppress(jwt.PyJWTError):
                        keys.append((listed.get("kid"), jwt.PyJWK(listed, algorithm)))
        return keys
