"""Holds today's code against the record of a release. Each check gives what it finds broken."""

import json
from collections import Counter
from functools import cache
from urllib.parse import urlsplit

import graphql

from cohortgate.api.schema import schema
from cohortgate.db.engine import connect
from tests.backup.steps import manifest_of, members_of
from tests.harness.postgres import in_own_loop
from tests.releases.names import migration_hashes, required_arguments
from tests.releases.shapes import differences

# Where a later migration moves or rewrites released data on purpose, name the table or the
# "table.column" here, and test that migration by itself.
MIGRATED = set()
# These rows are meant to be replaced, and to leave once their entry is sealed.
_PASSING = {"definitions_version", "audit_unsealed"}

_built = cache(graphql.build_schema)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def breaking_changes(release):
    old, new = _built((release / "schema.graphql").read_text("utf-8")), _built(f"{schema}\n")
    # The other dangerous changes are additions, which programs are told to expect.
    defaults = (x for x in graphql.find_dangerous_changes(old, new) if "DEFAULT" in x.type.name)
    return [change.description for change in (*graphql.find_breaking_changes(old, new), *defaults)]


def newly_required(release):
    released, today = recorded(release, "required"), required_arguments()
    return [f"{x} {y}" for x, old in released.items() for y in today.get(x, ()) if y not in old]


def lost_names(release, names):
    released = recorded(release, "names").items()
    return [f"{kind} {x}" for kind, old in released for x in old if x not in names.get(kind, ())]


def changed_outputs(release, today, name):
    """`today` is a record of today's code, and `name` one of OUTPUTS."""
    released, now = recorded(release, name).items(), recorded(today, name)
    return [f"{x}: {y}" for x, old in released for y in differences(old, now.get(x, ()))]


def edited_migrations(release):
    released, today = recorded(release, "migrations"), migration_hashes()
    last = max(released)[:4]
    since = (name for name in today if name[:4] <= last)
    return sorted(name for name in {*released, *since} if released.get(name) != today.get(name))


async def _rows(url, tables):
    connection, found = await connect(url), {}
    try:
        await connection.execute("SET TimeZone = 'UTC'")
        for name, columns in tables.items():
            found[name] = copied = bytearray()

            async def keep(chunk, copied=copied):
                copied.extend(chunk)

            await connection.copy_from_table(name, columns=columns, output=keep)
    finally:
        await connection.close()
    return {name: bytes(copied).splitlines() for name, copied in found.items()}


def tables_with_lost_rows(release, url):
    """Every released value must be in the migrated database, under its old column's name."""
    file = release / "registry.zip"
    members, tables, lost = members_of(file), manifest_of(file)["tables"], []
    kept = {
        name: [each for each in table["columns"] if f"{name}.{each}" not in MIGRATED]
        for name, table in tables.items()
        if name not in MIGRATED | _PASSING
    }
    for name, rows in in_own_loop(_rows(url, kept)).items():
        places = [tables[name]["columns"].index(column) for column in kept[name]]
        released = (line.split(b"\t") for line in members[f"tables/{name}.tsv"].splitlines())
        if Counter(b"\t".join(row[at] for at in places) for row in released) - Counter(rows):
            lost.append(name)
    return lost


def signed_in(server, release, username):
    password = recorded(release, "answers")["password"]
    payload = server[None].mutate("signIn", "token", username=username, password=password)
    return server.client(payload["token"])


def changed_answers(release, server):
    """Each as the answer that was recorded, and today's."""
    asked = recorded(release, "answers")["answers"]
    clients = {name: signed_in(server, release, name) for name in {x["caller"] for x in asked}}
    pairs = ((x["data"], clients[x["caller"]].query(x["query"])) for x in asked)
    return [(old, new) for old, new in pairs if old != new]


def uploaded_file(release, server):
    ask = """query ($userId: UUID!, $documentId: UUID!) {
        userDocumentDownload(userId: $userId, documentId: $documentId) { url } }"""
    admin = signed_in(server, release, "admin")
    link = admin.query(ask, **recorded(release, "answers")["document"])["userDocumentDownload"]
    return admin.http.get(urlsplit(link["url"]).path).content
