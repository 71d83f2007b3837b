"""Measures sealing and `cohortgate audit verify` on a long trail, and what an entry takes on disk.

    python -m benchmarks.audit [--entries N | --data-scale N]

The last line is one JSON object, with the figures at a tenth of that length and at all of it.
With --data-scale it has those of the baseline and of `verify` on the comparison's data set.
"""

import argparse
import asyncio
import json
import random
import tempfile
import time
from pathlib import Path
from uuid import uuid4

from benchmarks.compare import data
from benchmarks.measured import cohortgate, measured
from cohortgate.audit.entries import Entry, store
from cohortgate.audit.sealing import seal
from cohortgate.core.settings import Settings
from cohortgate.db.embedded import embedded_database
from cohortgate.domain.operator import operator_context
from tests.harness.postgres import SECRET_KEY, Postgres, sql

BATCH = 1_000
PEOPLE = [uuid4() for _ in range(25_000)]
SIZE = """
SELECT sum(pg_total_relation_size(name::regclass))::bigint AS bytes
FROM unnest('{audit_entries,audit_seals}'::text[]) AS name
"""


def entry(chance):
    """One in ten is a read of a page of 20 people. The others are one person's write."""
    is_read = chance.random() < 0.1
    people = chance.sample(PEOPLE, 20 if is_read else 1)
    kind, action = ("read", "Query.responses") if is_read else ("write", "response.save")
    return Entry(kind, people[0], action, None, {uuid4() for _ in people}, set(people))


async def lengthen(url, count):
    """Gives the seconds that sealing took."""
    async with operator_context(Settings(database_url=url, secret_key=SECRET_KEY)) as context:
        db, key, chance = context.db, context.trail.key, random.Random(count)
        for _ in range(count // BATCH):
            await store(db.autocommit(), key, [entry(chance) for _ in range(BATCH)])
        started = time.perf_counter()
        await seal(db, key)
        return time.perf_counter() - started


def figures(url, added, length):
    sealing = asyncio.run(lengthen(url, added))
    sql(url, "VACUUM ANALYZE")
    run = cohortgate(url, "audit", "verify", "--json")
    verdict = json.loads(run.output)
    assert verdict["intact"] and verdict["sealed"] >= length, verdict
    return {
        "sealed_a_second": round(added / sealing),
        "verify_seconds": round(run.seconds, 1),
        "verify_peak_mib": round(run.megabytes, 1),
        "bytes_an_entry": sql(url, SIZE)[0]["bytes"] // verdict["sealed"],
    }


def data_figures(url, scale):
    asyncio.run(data.build(url, scale))
    place = {"database_url": url, "secret_key": data.SECRET_KEY}
    runs = {"baseline": measured("migrate", **place)}
    sql(url, "VACUUM ANALYZE")
    runs["verify"] = measured("audit", "verify", "--json", **place)
    rows = json.loads(runs["verify"].output)["data"]["rows"]
    size = sql(url, SIZE.replace("audit_seals", "audit_seals,audit_digests"))[0]["bytes"]
    return {"rows": rows, "bytes_a_row": size // rows} | {
        name: {"seconds": round(run.seconds, 1), "peak_mib": round(run.megabytes, 1)}
        for name, run in runs.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--entries", type=int, default=1_000_000, help="A multiple of 10,000.")
    parser.add_argument("--data-scale", type=int, help="1 is about a million answers.")
    options = parser.parse_args()
    whole, tenth = options.entries, options.entries // 10
    with tempfile.TemporaryDirectory() as folder, embedded_database(Path(folder)) as server:
        if options.data_scale:
            results = data_figures(Postgres(server).create(), options.data_scale)
        else:
            url = Postgres(server).create("demo")
            results = {tenth: figures(url, tenth, tenth), whole: figures(url, whole - tenth, whole)}
    print(json.dumps(results))


if __name__ == "__main__":
    main()
