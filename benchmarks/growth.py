"""What one request costs a worker, PostgreSQL and the disk. docs/operator/scaling.md has figures.

    python -m benchmarks.growth

The last line is one JSON object, from workload to the worker's CPU time over PostgreSQL's.
"""

import argparse
import asyncio
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import psutil

from benchmarks.compare import checks, data, servers
from benchmarks.compare.workloads import WORKLOADS, Workload
from cohortgate.db.embedded import embedded_database
from tests.cli.running import database_pid
from tests.harness.postgres import Postgres, sql
from tests.harness.server import wait_for

SIGN_IN = f'mutation {{ signIn(username: "user1", password: "{data.PASSWORD}") {{ token }} }}'
CASES = WORKLOADS | {"sign-in": Workload("admins", SIGN_IN)}
AT_ONCE = 4

_TRAIL = "SELECT pg_total_relation_size('audit_entries') + pg_total_relation_size('audit_seals')"
_PER_ANSWER = """SELECT (pg_total_relation_size('answers') + pg_total_relation_size('responses')
  + pg_total_relation_size('revisions')) / (SELECT count(*) FROM answers)"""


def value(url, statement):
    [[found]] = (row.values() for row in sql(url, statement))
    return found


def cpu_seconds(process):
    """With its children, whether they run or have ended."""
    while True:
        try:
            return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children()))
        except psutil.NoSuchProcess:
            continue


def cost(server, database, url, requests):
    """Per request: the worker's and PostgreSQL's milliseconds, and the audit trail's bytes."""

    def counters():
        wait_for(lambda: not value(url, "SELECT count(*) FROM audit_unsealed"), "the seals")
        return cpu_seconds(server.process) * 1000, cpu_seconds(database) * 1000, value(url, _TRAIL)

    before = counters()
    with ThreadPoolExecutor(AT_ONCE) as threads:
        list(threads.map(partial(checks.send, server), requests))
    return [(end - start) / len(requests) for start, end in zip(before, counters(), strict=True)]


def measure(server, database, url, callers, options):
    rounds = {name: [] for name in CASES}
    people = {name: cycle(callers[workload.callers]) for name, workload in CASES.items()}
    for _ in range(options.rounds + 1):
        for name, workload in CASES.items():
            count = options.requests // (10 if name == "sign-in" else 1)
            chosen = islice(people[name], count)
            requests = [server.request(name, workload, x, workload.variables(x)) for x in chosen]
            rounds[name].append(cost(server, database, url, requests))
    print(f"{'':12}{'Worker ms':>11}{'PostgreSQL ms':>15}{'Ratio':>7}{'Trail bytes':>13}")
    ratios = {}
    for name, (_warm_up, *results) in rounds.items():
        worker, postgres, trail = zip(*results, strict=True)
        ratios[name] = round(median(a / b for a, b in zip(worker, postgres, strict=True)), 1)
        print(
            f"{name:12}{median(worker):11.1f}{median(postgres):15.1f}{ratios[name]:7.1f}"
            f"{sum(trail) / len(trail):13.0f}"
        )
    print(json.dumps(ratios))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--requests", type=int, default=300, help="Of each workload in a round.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, embedded_database(folder := Path(name)) as cluster:
        callers = asyncio.run(data.build(url := Postgres(cluster).create(), 1))
        print(f"An answer takes {value(url, _PER_ANSWER)} bytes, with its indexes and response.")
        with servers.ours("ours", url, folder) as server:
            measure(server, psutil.Process(database_pid(folder)), url, callers, options)


if __name__ == "__main__":
    main()
