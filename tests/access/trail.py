"""Reads the audit trail, and breaks it."""

import re
from contextlib import contextmanager

# Beside ids: the codes of languages, and a kind of mail.
OBJECT = re.compile(r"[0-9a-f-]{36}|\d+|nl|sv|password_reset")
ENTRIES = """
  SELECT kind, action, reason, object_ids, request_id,
    (SELECT coalesce(username, id::text) FROM users WHERE id = actor_id) AS actor,
    ARRAY(SELECT username FROM users WHERE id = ANY(subject_ids) ORDER BY 1) AS subjects
  FROM audit_entries WHERE occurred_at > $1 ORDER BY occurred_at, id
"""


@contextmanager
def recorded(world):
    """Gives the entries that the block leaves. None may hold anything but ids and fixed words."""
    [last], entries = world.server.sql("SELECT max(occurred_at) FROM audit_entries"), []
    yield entries
    entries += world.server.sql(ENTRIES, last["max"])
    for entry in entries:
        assert re.fullmatch(r"[a-zA-Z_]+(\.[a-zA-Z_]+){1,2}", entry["action"])
        assert re.fullmatch(r"[A-Z_]*", entry["reason"] or "")
        assert all(OBJECT.fullmatch(each) for each in entry["object_ids"]), entry


def told(entries):
    words = ("kind", "actor", "action", "reason")
    return [" ".join(filter(None, [*map(each.get, words), *each["subjects"]])) for each in entries]


@contextmanager
def trail_refusing(world, kind):
    constraint = f"CONSTRAINT broken CHECK (kind <> '{kind}') NOT VALID"
    world.server.sql(f"ALTER TABLE audit_entries ADD {constraint}")
    try:
        yield
    finally:
        world.server.sql("ALTER TABLE audit_entries DROP CONSTRAINT broken")
