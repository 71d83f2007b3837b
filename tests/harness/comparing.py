"""Replies in a form that is the same whichever executor gave them."""

import re

# A link's token is encrypted with a random value.
_DOWNLOAD = re.compile(r"^\S+/downloads/[\w=-]+$")


def _without_links(value):
    if isinstance(value, dict):
        return {name: _without_links(member) for name, member in value.items()}
    if isinstance(value, list):
        return list(map(_without_links, value))
    return _DOWNLOAD.sub("a download link", value) if isinstance(value, str) else value


def comparable(reply):
    """Its status, its data, and its errors' paths and codes, whose order is not promised."""
    errors = [(error.get("path", []), error["extensions"]["code"]) for error in reply.errors]
    return {
        "status": reply.http.status_code,
        "data": _without_links(reply.http.json().get("data")),
        "errors": sorted(errors, key=str),
    }
