"""Reduces JSON to what a program relies on, as lines such as `issue[].code: string`."""

import json
import re

_TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    bool: "boolean",
    int: "number",
    float: "number",
    type(None): "null",
}
# By the name of a FHIR array: the member by which a program picks one of its elements.
_PICKED_BY = {
    "coding": "code",
    "contained": "id",
    "extension": "url",
    "item": "linkId",
    "link": "relation",
    "operation": "name",
    "parameter": "name",
    "searchParam": "name",
}
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_ORIGIN = re.compile(r"http://127\.0\.0\.1:\d+")


def _steady(value):
    """Without what differs from one run to the next."""
    return _ORIGIN.sub("{server}", _UUID.sub("{id}", json.dumps(value, ensure_ascii=False)))


def _lines(value, names, path, member):
    yield f"{path or '.'}: {_TYPES[type(value)]}"
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _lines(each, names, f"{path}.{name}", name)
    elif isinstance(value, list):
        for each in value:
            key = each.get(_PICKED_BY.get(member), "") if isinstance(each, dict) else ""
            yield from _lines(each, names, f"{path}[{key}]", member)
    elif member in names and value is not None:
        yield f"{path} = {_steady(value)}"


def shape(*samples, names=()):
    """Each member's path and type. The members in `names` hold names, so their values count."""
    return sorted({line for each in samples for line in _lines(each, names, "", None)})


def differences(old, new):
    """The lines that are gone, and the types that a member did not have. Additions pass."""
    typed = re.compile(rf"(\..*): ({'|'.join(_TYPES.values())})")
    members = {found[1] for line in old if (found := typed.fullmatch(line))}
    added = (typed.fullmatch(line) for line in sorted(set(new) - set(old)))
    return [
        *(f"lost {line}" for line in sorted(set(old) - set(new))),
        *(f"now {found[0]}" for found in added if found and found[1] in members),
    ]
