"""Looks for texts wherever a registry keeps anything."""

from cohortgate.core.keys import Keys
from tests.documents.handing_in import stored_files
from tests.harness.postgres import SECRET_KEY

_TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"


def places_holding(server, *texts):
    """The tables, queued jobs and files that hold one of the texts, in any letter case."""
    names = [row["tablename"] for row in server.sql(_TABLES)]
    parts = (f"(SELECT coalesce(string_agg(t::text, ' '), '') FROM {n} t) AS {n}" for n in names)
    [contents] = server.sql("SELECT " + ", ".join(parts))
    for job in server.sql("SELECT entrypoint, payload FROM pgqueuer"):
        name, plain = f"job {job['entrypoint']}", Keys(SECRET_KEY).decrypt(job["payload"])
        contents[name] = contents.get(name, "") + plain.decode()
    contents["files"] = " ".join(
        name + (server.settings.data / name).read_text("latin-1") for name in stored_files(server)
    )
    logged = (server.settings.data / "withdrawals").glob("*")
    contents["withdrawal log"] = " ".join(x.read_text() for x in logged if "#" not in x.name)
    # A column of bytes is printed in hexadecimal.
    wanted = [form.lower() for text in texts for form in (text, text.encode().hex())]
    return {name for name, held in contents.items() if any(x in held.lower() for x in wanted)}
