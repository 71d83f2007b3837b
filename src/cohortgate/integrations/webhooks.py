"""Posts one webhook, signed as Standard Webhooks specifies."""

import asyncio
import base64
import hmac
import secrets
import socket
import time
from ipaddress import ip_address
from typing import NamedTuple

import httpx

from cohortgate.integrations.destinations import address_fault
from cohortgate.integrations.http import TIMEOUT_SECONDS, http_client

_SECRET_PREFIX = "whsec_"


class Outcome(NamedTuple):
    http_status: int | None = None
    error: str | None = None


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def _signed_headers(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    key, now = base64.b64decode(secret.removeprefix(_SECRET_PREFIX)), int(time.time())
    signature = hmac.digest(key, f"{message_id}.{now}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(now),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


async def _post_at(address: str, url: httpx.URL, headers: dict[str, str], body: bytes) -> Outcome:
    """To the address that was checked, since a second lookup could give another."""
    async with http_client(through_proxy=False) as client:
        request = client.build_request(
            "POST",
            url.copy_with(host=address),
            content=body,
            headers=headers | {"host": url.netloc.decode()},
            extensions={"sni_hostname": url.raw_host.decode()},
        )
        reply = await client.send(request, stream=True)
        await reply.aclose()
    return Outcome(reply.status_code, None if reply.is_success else f"HTTP {reply.status_code}")


async def _post(
    url: httpx.URL, headers: dict[str, str], body: bytes, private_networks: tuple[str, ...]
) -> Outcome:
    found = await asyncio.get_running_loop().getaddrinfo(
        url.raw_host, None, type=socket.SOCK_STREAM
    )
    addresses = dict.fromkeys(str(entry[4][0]) for entry in found)
    faults = {x: address_fault(ip_address(x), url.scheme, private_networks) for x in addresses}
    error = next(iter(faults.values()))
    for address in (each for each, fault in faults.items() if fault is None):
        try:
            return await _post_at(address, url, headers, body)
        except httpx.ConnectError:
            error = "No connection could be made."
    return Outcome(error=error)


async def post_webhook(
    url: str, secret: str, message_id: str, body: bytes, private_networks: tuple[str, ...]
) -> Outcome:
    headers = _signed_headers(secret, message_id, body)
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            return await _post(httpx.URL(url), headers, body, private_networks)
    except (TimeoutError, httpx.TimeoutException):
        return Outcome(error=f"No answer came within {TIMEOUT_SECONDS} s.")
    except socket.gaierror:
        return Outcome(error="The host's name is not known.")
    except (httpx.HTTPError, OSError) as error:
        return Outcome(error=type(error).__name__)
