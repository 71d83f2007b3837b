"""Runs the comparison. docs/contributor/performance.md describes it.

The last line is one JSON object, from workload to our throughput over the peer's. With
--quick there is no peer, and no such line.
"""

import argparse
import asyncio
import json
import sys
import tempfile
import time
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

from benchmarks.compare import baseline, checks, data, servers
from benchmarks.compare.disturbances import disturbances, repeating
from benchmarks.compare.workloads import WORKLOADS, Workload
from cohortgate.db.embedded import embedded_database
from cohortgate.db.engine import connect
from tests.harness.postgres import Postgres, sql

DEEP = "deep page"
LARGE = "ours, 10x"
BASELINE = "baseline"

_CURSOR = "{ users(first: 1) { pageInfo { endCursor } } }"
_DEEP_ROW = """SELECT by_last_name, id FROM users ORDER BY by_last_name, id
  OFFSET (SELECT count(*) * 9 / 10 FROM users) LIMIT 1"""
_STARTED = time.monotonic()


@dataclass
class Case:
    workload: str
    server: servers.Server
    requests: list
    statements: int = 0
    rounds: list = field(default_factory=list)

    def figures(self, name):
        return [each[name] for each in self.rounds]


def say(text):
    print(f"[{time.monotonic() - _STARTED:4.0f} s] {text}", file=sys.stderr, flush=True)


def case_of(name, workload, server, callers):
    people = callers[workload.callers]
    return Case(
        name, server, [server.request(name, workload, x, workload.variables(x)) for x in people]
    )


def deep_case(server, callers, url):
    """The directory as SYSTEM support sees it, from nine tenths of the way down."""
    request = server.request("", Workload("", _CURSOR), callers["support"][0], {})
    first = checks.send(server, request)["users"]["pageInfo"]["endCursor"]
    [row] = sql(url, _DEEP_ROW)
    position = [json.loads(urlsafe_b64decode(first))[0], *map(str, row.values())]
    cursor = urlsafe_b64encode(json.dumps(position).encode()).decode()
    return case_of(
        DEEP, replace(WORKLOADS["directory"], callers="support", after=cursor), server, callers
    )


async def add_peer(url):
    database = await connect(url)
    await database.execute((servers.PEER / "schema.sql").read_text())
    await database.close()


def set_up(stack, folder, options):
    """Gives the cases and the callers."""
    checkout = options.baseline and baseline.check_out(options.baseline, folder)
    postgres = Postgres(stack.enter_context(embedded_database(folder)))
    say("Building the data set")
    if checkout:
        old_url, url, callers = baseline.build(checkout, postgres)
    else:
        callers = asyncio.run(data.build(url := postgres.create(), 1))
    running = [ours := stack.enter_context(servers.ours("ours", url, folder))]
    writers = {url: 1 if options.quick else 2}
    if checkout:
        old = servers.ours(BASELINE, old_url, folder, baseline.environment(checkout))
        running.append(stack.enter_context(old))
        writers[old_url] = 1
    if not options.quick:
        asyncio.run(add_peer(url))
        running += map(stack.enter_context, (servers.peer(url, folder), servers.floor(url, folder)))
    cases = []
    for name, workload in WORKLOADS.items():
        rivals = [server for server in running if workload.peer or server.name != "peer"]
        cases += (own := [case_of(name, workload, server, callers) for server in rivals])
        say(f"{name}: the replies agree, with {checks.check_same_data(name, own)} fields")
    checks.check_same_answers(writers)
    if not (options.small or options.quick):
        say("Building it at ten times the rows")
        many = asyncio.run(data.build(large_url := postgres.create(), 10))
        large = stack.enter_context(servers.ours(LARGE, large_url, folder))
        cases += [case_of(name, workload, large, many) for name, workload in WORKLOADS.items()]
        cases += [deep_case(ours, callers, url), deep_case(large, many, large_url)]
    checks.count_statements(cases, url, folder / "postgres/server.log")
    order = [*WORKLOADS, DEEP]
    return sorted(cases, key=lambda case: order.index(case.workload)), callers


def report(cases):
    """Each ratio is the median of those within a round."""
    ratios = {}
    print(
        f"\n{'':22}{'Requests/s':>11}{'Least':>7}{'Most':>7}{'p50 ms':>8}{'p99 ms':>8}"
        f"{'Statements':>12}{'Ours over it':>14}"
    )
    for case in cases:
        if case.server.name == "ours":
            ours = case
        rates = case.figures("rate")
        ratio = median(a / b for a, b in zip(ours.figures("rate"), rates, strict=True))
        ratios[case.workload, case.server.name] = round(ratio, 2)
        print(
            f"{case.workload:11}{case.server.name:11}{median(rates):11.0f}{min(rates):7.0f}{max(rates):7.0f}"
            f"{median(case.figures('p50')):8.1f}{median(case.figures('p99')):8.1f}{case.statements:12}"
            + ("" if case is ours else f"{ratio:14.2f}")
        )
    print("\nMemory in MB, at the end of each round, and the peak")
    for server in {case.server.name: case.server for case in cases}.values():
        last = [case for case in cases if case.server is server][-1]
        print(
            f"{server.name:11}",
            *(f"{x:4.0f}" for x in last.figures("megabytes")),
            f"  {server.peak:.0f}",
        )
    return {name: ratio for (name, server), ratio in ratios.items() if server == "peer"}


def report_baseline(cases, commit):
    """The server's CPU time leaves PostgreSQL out, and varies less on a busy machine."""
    print(f"\n{'':12}{'Requests/s':>30}{'Server CPU ms a request':>30}")
    print(f"{'':12}" + f"{'Today':>10}{commit[:9]:>10}{'Ratio':>10}" * 2)
    found = {(case.workload, case.server.name): case for case in cases}
    for name in WORKLOADS:
        line = f"{name:12}"
        for figure, digits in (("rate", 0), ("cpu", 2)):
            new, old = (found[name, server].figures(figure) for server in ("ours", BASELINE))
            ratio = median(a / b for a, b in zip(new, old, strict=True))
            line += f"{median(new):10.{digits}f}{median(old):10.{digits}f}{ratio:10.2f}"
        print(line)


def disturb(load, viewer, callers, options):
    tasks = disturbances(viewer.server, callers)
    results = {name: [] for name in tasks}
    for _ in range(options.rounds):
        for name, own in tasks.items():
            with repeating(own) as done:
                result = load(viewer.server, viewer.requests, options.seconds)
                results[name].append(result | {"done": len(done)})
    print(f"\n{'viewer beside':15}{'p99 ms':>8}{'Over usual':>12}{'Requests/s':>12}{'Done':>7}")
    for name, rounds in results.items():
        ratio = median(
            a["p99"] / b["p99"] for a, b in zip(rounds, results["nothing else"], strict=True)
        )
        p99, rate, done = (median(each[x] for each in rounds) for x in ("p99", "rate", "done"))
        print(f"{name:15}{p99:8.1f}{ratio:12.2f}{rate:12.0f}{done:7.0f}")
    print(f"Our highest memory with these: {viewer.server.peak:.0f} MB\n")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=2.5, help="Of each case in a round.")
    parser.add_argument("--small", action="store_true", help="Leave out ten times the rows.")
    parser.add_argument("--baseline", metavar="COMMIT", help="Run this commit's server too.")
    parser.add_argument("--quick", action="store_true", help="Run only ours and the baseline.")
    options = parser.parse_args()
    if options.quick and not options.baseline:
        parser.error("--quick needs --baseline.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cases, callers = set_up(stack, folder, options)
        load = stack.enter_context(servers.load_generator(folder))
        say("Warming up")
        for case in cases:
            load(
                case.server,
                case.requests,
                options.seconds * (3 if case.server.name == "peer" else 1),
            )
        for number in range(options.rounds):
            say(f"Round {number + 1} of {options.rounds}")
            for case in cases[:: -1 if number % 2 else 1]:
                case.rounds.append(load(case.server, case.requests, options.seconds))
        ratios = report(cases)
        if options.baseline:
            report_baseline(cases, options.baseline)
        if options.quick:
            return
        disturb(load, cases[0], callers, options)
        say("Done")
    print(json.dumps(ratios))


if __name__ == "__main__":
    main()
