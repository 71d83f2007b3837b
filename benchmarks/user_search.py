"""Times `users` among 100,000 staff, against a bare scan of their names in the same run.

    python -m benchmarks.user_search [--explain]

The last line is one JSON object, from each case to its time over that of the scan.
"""

import argparse
import asyncio
import json
import random
import statistics
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from cohortgate.db.embedded import embedded_database
from cohortgate.db.engine import connect
from cohortgate.domain.inputs import fold_accents
from tests.harness.postgres import Postgres
from tests.harness.server import Server
from tests.harness.statements import observing

SYLLABLES = ("ba", "dé", "fi", "go", "hu", "ka", "lö", "mi", "na", "po", "ré", "su", "ti", "vo")
INSTITUTIONS = 200
# PostgreSQL may change to a general plan at a statement's sixth use.
WARM_UP = 6

PAGE = """query ($search: String, $offset: Int! = 0, $after: String) {
  users(filter: {search: $search}, offset: $offset, after: $after, first: 20) {
    totalCount nodes { id username firstName lastName } pageInfo { endCursor }
  }
}"""
SCAN = "SELECT count(*) FROM users WHERE search_text LIKE '%zzz%'"
SEARCHES = {
    "no search": None,
    "one letter": "a",
    "a name": "Kamire",
    "a common name": "badé",
    "two words": "kamire ba",
    "an address": "staff777@",
    "every address": "example.org",
    "no match": "zzz",
}
CALLERS = ("support", "north-admin", "north-member", "reb-member")

# A tenth of the staff are at `north`, and a twentieth on a study that the demo's board reviews.
FILL = f"""
INSERT INTO institutions (code, code_folded, name, by_name)
SELECT 's' || n, 's' || n, 'Site ' || n, 'site ' || n FROM generate_series(1, {INSTITUTIONS}) n;

INSERT INTO users (username, username_folded, by_username, email, email_folded, first_name,
                   last_name, search_text, by_last_name, by_first_name, privacy)
SELECT name, name, name, name || '@example.org', name || '@example.org', first, last,
       concat_ws(' ', name, plain_first, plain_last), plain_last || ' ' || plain_first,
       plain_first || ' ' || plain_last, privacy
FROM staff;

INSERT INTO memberships (user_id, institution_id, status, address, phones, email, email_folded,
                         privacy)
SELECT users.id, institutions.id, 'accepted', '{{}}', '[]', staff.name || '@site.example.org',
       staff.name || '@site.example.org', staff.privacy
FROM staff JOIN users ON username_folded = staff.name
JOIN institutions
  ON code = CASE WHEN n % 10 = 0 THEN 'north' ELSE 's' || (1 + n / 10 % {INSTITUTIONS}) END;

INSERT INTO study_members (user_id, study_id, roles)
SELECT users.id, studies.id, '{{Investigator}}'
FROM staff JOIN users ON username_folded = staff.name, studies WHERE n % 20 = 1;
"""


def staff(count):
    chance = random.Random(1)
    for n in range(count):
        names = ["".join(chance.choices(SYLLABLES, k=k)).title() for k in (2, 3)]
        privacy = chance.choice(["public", "members", "institution", "private"])
        yield n, f"staff{n}", *names, *map(fold_accents, names), privacy


async def fill(database, count):
    await database.execute(
        "CREATE TEMPORARY TABLE staff (n int, name text, first text, last text,"
        " plain_first text, plain_last text, privacy text)"
    )
    await database.copy_records_to_table("staff", records=staff(count))
    await database.execute("ANALYZE staff")
    await database.execute(FILL)
    await database.execute("VACUUM ANALYZE")


def read_csv(client):
    link = client.query("{ usersExport { url } }")["usersExport"]["url"]
    return client.http.get(link).raise_for_status().content.count(b"\n") - 1


def read_page(client, **variables):
    return client.query(PAGE, **variables)["users"]["totalCount"]


def cases(server, count):
    """Each gives the number of users that it found."""
    found = {
        f"{caller}: {name}": partial(read_page, server[caller], search=search)
        for caller in CALLERS
        for name, search in SEARCHES.items()
    }
    admin, deep = server["admin"], count * 9 // 10
    cursor = admin.query(PAGE, offset=deep - 20)["users"]["pageInfo"]["endCursor"]
    found["admin: deep page by cursor"] = partial(read_page, admin, after=cursor)
    found["admin: deep page by offset"] = partial(read_page, admin, offset=deep)
    return found


def milliseconds(case):
    started = time.perf_counter()
    case()
    return (time.perf_counter() - started) * 1000


def explain(server, case, run, database):
    seen = []

    def note(statement, parameters):
        if any(mark in statement for mark in ("ORDER BY users.", "count(*)", " LIKE ")):
            seen.append((statement, parameters))

    with observing(server.app.state.registry.engine, note):
        case()
    for statement, parameters in seen:
        plan = run(database.fetch(f"EXPLAIN ANALYZE {statement}", *parameters))
        print(*(row[0] for row in plan), "", sep="\n")


def measure(server, run, database, options):
    timed = {"scan": lambda: run(database.fetchval(SCAN))} | cases(server, options.users)
    found = {name: [case() for _ in range(WARM_UP)][-1] for name, case in timed.items()}
    # Every round runs every case, so that a busy moment weighs on all of them alike.
    rounds = [{n: milliseconds(case) for n, case in timed.items()} for _ in range(options.rounds)]
    scan = statistics.median(each["scan"] for each in rounds)
    ratios = {}
    print(f"{'Case':<30}{'Found':>8}{'Median ms':>11}{'Least':>8}{'Most':>8}{'Scans':>8}")
    for name in timed:
        times = [each[name] for each in rounds]
        median = statistics.median(times)
        ratios[name] = round(median / scan, 1)
        spread = f"{min(times):>8.0f}{max(times):>8.0f}"
        print(f"{name:<30}{found[name]:>8}{median:>11.0f}{spread}{ratios[name]:>8}")
        if options.explain and name != "scan":
            explain(server, timed[name], run, database)
    started = time.perf_counter()
    rows = read_csv(server["admin"])
    print(f"The CSV of {rows} users took {time.perf_counter() - started:.1f} s.")
    print(json.dumps(ratios))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--users", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--explain", action="store_true", help="Print each statement's plan.")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = Postgres(stack.enter_context(embedded_database(folder))).create("demo")
        run = stack.enter_context(asyncio.Runner()).run
        database = run(connect(url))
        stack.callback(lambda: run(database.close()))
        run(fill(database, options.users))
        server = Server(url, folder, pool_size=1)
        stack.callback(server.stop)
        measure(server, run, database, options)


if __name__ == "__main__":
    main()
