"""The client for every request that we make ourselves."""

import ssl
from functools import cache

import httpx

TIMEOUT_SECONDS = 10


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def http_client(*, through_proxy: bool = True) -> httpx.AsyncClient:
    """It follows no redirect."""
    return httpx.AsyncClient(
        verify=_certificates(),
        timeout=TIMEOUT_SECONDS,
        trust_env=through_proxy,
        headers={"user-agent": "cohortgate"},
    )
