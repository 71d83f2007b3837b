"""Which IP addresses a webhook may be sent to. Nothing here makes a connection."""

import socket
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpx

Address = IPv4Address | IPv6Address

_NAT64 = ip_network("64:ff9b::/96")
_GLOBAL_UNICAST = ip_network("2000::/3")
# Python counts some of these as global, depending on its version.
_SPECIAL = tuple(map(ip_network, ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "3fff::/20")))


def _unwrapped(address: Address) -> Address:
    """The IPv4 address that an IPv6 address leads to, if any."""
    if isinstance(address, IPv4Address):
        return address
    if address in _NAT64:
        return IPv4Address(int(address) & 0xFFFF_FFFF)
    return address.ipv4_mapped or address.sixtofour or address


def _is_public(address: Address) -> bool:
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    is_special = address.is_multicast or any(address in network for network in _SPECIAL)
    return address.is_global and not is_special


def address_fault(address: Address, scheme: str, private_networks: Iterable[str]) -> str | None:
    address = _unwrapped(address)
    if any(address in ip_network(network) for network in private_networks):
        return None
    if not _is_public(address):
        return "The address is private, and not in COHORTGATE_WEBHOOK_PRIVATE_NETWORKS."
    return None if scheme == "https" else "A public address needs https."


def _written_address(host: str) -> Address | None:
    if host.rstrip(".").rpartition(".")[2] == "localhost":
        return ip_address("127.0.0.1")
    try:
        return ip_address(host)
    except ValueError:
        pass
    try:
        # Forms such as `2130706433` and `0x7f.1`.
        return ip_address(socket.inet_aton(host))
    except (OSError, ValueError):
        return None


def url_fault(url: str, private_networks: tuple[str, ...]) -> str | None:
    """What the text alone shows. A name's addresses are checked at each delivery."""
    try:
        parts = httpx.URL(url)
        has_port = parts.port is None or 0 < parts.port < 65_536
        is_whole = parts.scheme in ("http", "https") and parts.host and has_port
    except (httpx.InvalidURL, ValueError):
        is_whole = False
    if not is_whole:
        return "Give a full address, such as https://clinic.example.org/hooks."
    if parts.userinfo:
        return "Leave out the username and password. The signature proves the sender."
    if (address := _written_address(parts.host)) is not None:
        return address_fault(address, parts.scheme, private_networks)
    return None if parts.scheme == "https" or private_networks else "A public address needs https."
