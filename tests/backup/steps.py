"""Makes and alters archives, and reads a registry without the code under test."""

import hashlib
import json
import zipfile

from tests.cli.calling import call, printed_by
from tests.harness.postgres import SECRET_KEY, sql

TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1"
# A running server and the restore itself write to these.
_RESTLESS = ("audit_", "pgqueuer_log", "pgqueuer_statistics")
_STRUCTURE = """
SELECT conrelid::regclass::text || ' ' || conname || ' ' || pg_get_constraintdef(oid) AS line
FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
UNION ALL SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
"""


def keep_key_in_folder(server):
    (server.settings.data / "secret.key").write_text(SECRET_KEY + "\n")


def place_of(server):
    return {"data": server.settings.data, "database_url": server.database_url}


def back_up(server, file, *flags, **settings):
    assert printed_by("backup", file, *flags, **place_of(server) | settings).startswith("Saved")
    return file


def restored_without_a_log(file, **settings):
    """What `restore` prints for an archive whose registry is gone, or was never served."""
    outcome = call("restore", file, **settings)
    assert (outcome.status, outcome.errors.count("\n")) == (0, 2), outcome
    assert outcome.errors.startswith("cohortgate: WARNING: No withdrawal log was found")
    return outcome.output


def rows_by_table(url):
    names = [row["tablename"] for row in sql(url, TABLES)]
    parts = (f'ARRAY(SELECT t::text FROM "{name}" t) AS "{name}"' for name in names)
    in_utc = f"{url}{'&' if '?' in url else '?'}TimeZone=UTC"
    [found] = sql(in_utc, f"SELECT {', '.join(parts)}")
    return {name: sorted(rows) for name, rows in found.items()}


def assert_same_rows(original_url, restored_url):
    original, restored = rows_by_table(original_url), rows_by_table(restored_url)
    assert restored.keys() == original.keys()
    for name in original:
        if not name.startswith(_RESTLESS):
            assert restored[name] == original[name], name
    added = set(restored["audit_entries"]) - set(original["audit_entries"])
    assert ["registry.restore" in row for row in added] == [True]
    assert len(restored["audit_entries"]) == len(original["audit_entries"]) + 1


def structure_of(url):
    return sorted(row["line"] for row in sql(url, _STRUCTURE))


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*") if path.name != "withdrawals"}


def members_of(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def manifest_of(file):
    with zipfile.ZipFile(file) as archive:
        return json.loads(archive.read("manifest.json"))


def repacked(file, copy, members=None, **fields):
    """A copy with a right outer checksum. A member that is given as None is left out."""
    changed = members_of(file) | (members or {})
    if fields:
        changed["manifest.json"] = json.dumps(manifest_of(file) | fields)
    with zipfile.ZipFile(copy, "w") as archive:
        archive.comment = bytes(64)
        for name, content in changed.items():
            if content is not None:
                archive.writestr(name, content)
    body = copy.read_bytes()[:-64]
    copy.write_bytes(body + hashlib.sha256(body).hexdigest().encode())
    return copy
