"""Finds the value that a case `shows` in a reply."""

import re
from string import Template

TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?\+00:00")
LINK = re.compile(r"http://127\.0\.0\.1:\d+/downloads/[\w=-]+")


def filled(shows, ids):
    return Template(shows).substitute(ids) if isinstance(shows, str) else shows


def _matches(value, wanted):
    if isinstance(wanted, re.Pattern):
        return isinstance(value, str) and wanted.fullmatch(value) is not None
    if isinstance(wanted, type):
        return type(value) is wanted
    # To Python, 1 equals True.
    return type(value) is type(wanted) and value == wanted


def holds(value, wanted):
    """Whether the value is the wanted one, or has it as a member at any depth."""
    members = value.values() if isinstance(value, dict) else value
    return _matches(value, wanted) or (
        isinstance(value, dict | list) and any(holds(member, wanted) for member in members)
    )


def _texts_in(value):
    if isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(member)
    elif isinstance(value, str):
        yield value


def leaks(reply, wanted):
    """A text also leaks as part of another one, such as an error's message."""
    if isinstance(wanted, re.Pattern):
        return wanted.search(reply.http.text) is not None
    if not isinstance(wanted, str):
        return holds(reply.data, wanted)
    # A field's name is the caller's own text.
    told = [error["message"] + str(error["extensions"]) for error in reply.errors]
    return any(wanted in text for text in (*told, *_texts_in(reply.data)))
