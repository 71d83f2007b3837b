"""Replies in a form that is the same whichever executor gave them."""

import re

# A link's token is encrypted with a random value.
_DOWNLOAD = re.compile(r"^\S+/downloads/[\w=-]+$")
_ID_OR_TIME = re.compile(
    r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|\d{4}-\d\d-\d\dT[\d:.]+\+00:00"
)
_PORT = re.compile(r"127\.0\.0\.1:\d+")
_DRAWN = {"token", "secret", "studyId", "port", "username", "phone", "email", "code"}
_DRAWN |= {"uri", "recoveryCodes"}


def without_chance(value, name=None):
    """Without what differs between two registries: ids, times and values drawn at random."""
    if isinstance(value, list):
        return [without_chance(member, name) for member in value]
    if isinstance(value, dict):
        return {key: without_chance(member, key) for key, member in value.items()}
    if name in _DRAWN:
        return type(value)
    return _PORT.sub("port", _ID_OR_TIME.sub("id or time", value)) if type(value) is str else value


def without_links(value):
    if isinstance(value, list):
        return list(map(without_links, value))
    if not isinstance(value, dict):
        return _DOWNLOAD.sub("a download link", value) if isinstance(value, str) else value
    members = {name: without_links(member) for name, member in value.items()}
    return members | ({"expiresAt": "soon"} if members.get("url") == "a download link" else {})


def comparable(reply):
    """Its status, its data, and its errors' paths and codes, whose order is not promised."""
    errors = [(error.get("path", []), error["extensions"]["code"]) for error in reply.errors]
    return {
        "status": reply.http.status_code,
        "data": without_links(reply.http.json().get("data")),
        "errors": sorted(errors, key=str),
    }
