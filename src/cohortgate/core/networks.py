"""What counts as one anonymous caller."""

import ipaddress


def network_of(ip: str) -> str:
    """One IPv6 subscriber has a whole /64 to choose addresses from."""
    if ":" not in ip:
        return ip
    try:
        parsed = ipaddress.IPv6Address(ip)
    except ValueError:
        return ip
    return str(parsed.ipv4_mapped or ipaddress.ip_network((int(parsed), 64), strict=False))
