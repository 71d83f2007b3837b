"""Measures other callers beside each greedy one, on one worker with the default settings.

It exits with 1 if /readyz or a request of another caller has failed. docs/operator/scaling.md
describes it.
"""

import argparse
import asyncio
import multiprocessing
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median

from benchmarks.compare import data, servers
from benchmarks.compare.disturbances import repeating
from benchmarks.fair_share.connection import SERVED, Connection
from benchmarks.fair_share.greedy import greedy_callers, request_of
from cohortgate.db.embedded import embedded_database
from tests.harness.postgres import Postgres

TARGET = 3
_FORK = multiprocessing.get_context("fork")
# Without it, the clients' own CPU time is what the server would wait for.
_PAUSE_AFTER_REFUSAL = 0.02


def be_greedy(server, connections, send, seconds, results):
    def once(connection):
        if (outcome := send(connection)) != SERVED:
            time.sleep(_PAUSE_AFTER_REFUSAL)
        return outcome

    with repeating([partial(once, Connection(server)) for _ in range(connections)]) as outcomes:
        time.sleep(seconds)
    results.put(Counter(outcomes))


def timing(server, name, requests, pause=0):
    connection, turns = Connection(server), cycle(requests)

    def once():
        time.sleep(pause)
        started = time.perf_counter()
        outcome = connection.outcome(*next(turns))
        return name, outcome, (time.perf_counter() - started) * 1000

    return once


def readiness(connection):
    time.sleep(0.05)
    return "readyz", connection.status("/readyz"), 0


def measure(server, others, options, connections=0, send=None):
    """For as long as the greedy caller's last request lasts. That caller is another process."""
    results, count = _FORK.SimpleQueue(), options.connections
    greedy = _FORK.Process(
        target=be_greedy, args=(server, connections, send, options.seconds, results)
    )
    tasks = [timing(server, "viewer", others["viewer"][x::count]) for x in range(count)]
    tasks += [
        timing(server, "submit", others["submit"], 0.02),
        partial(readiness, Connection(server)),
    ]
    greedy.start()
    with repeating(tasks) as done:
        greedy.join()
    if greedy.exitcode:
        sys.exit("The greedy caller has failed.")
    figures = {
        "greedy": results.get(),
        "readyz": Counter(x for name, x, _ in done if name == "readyz"),
    }
    for name in others:
        times = sorted(ms for each, _, ms in done if each == name)
        figures[name], figures[f"longest {name}"] = times[int(0.99 * (len(times) - 1))], times[-1]
    return figures | {"failed": sum(x != SERVED for name, x, _ in done if name in others)}


def tally(rounds, name):
    total = sum((each[name] for each in rounds), Counter())
    return ", ".join(f"{outcome}: {count}" for outcome, count in total.most_common())


def report(results):
    """Gives whether every other request was served."""
    usual = results["nothing else"]
    print(f"{'':30}{'viewer':>18}{'submit':>18}{'Longest':>9}")
    print(f"{'Beside':30}{'p99 ms':>9}{'x usual':>9}{'p99 ms':>9}{'x usual':>9}{'ms':>9}")
    for name, rounds in results.items():
        line, ratios = f"{name:30}", []
        for kind in ("viewer", "submit"):
            p99 = median(each[kind] for each in rounds)
            ratios.append(p99 / median(each[kind] for each in usual))
            line += f"{p99:9.1f}{ratios[-1]:9.2f}"
        longest = max(each[f"longest {kind}"] for each in rounds for kind in ("viewer", "submit"))
        missed = "  OVER THE TARGET" if max(ratios) > TARGET else ""
        print(f"{line}{longest:9.0f}{missed}")
    print(f"\n{'Beside':30}{'Failed':>7}  {'/readyz':14}The greedy caller's requests")
    for name, rounds in results.items():
        failed = sum(each["failed"] for each in rounds)
        print(f"{name:30}{failed:7}  {tally(rounds, 'readyz'):14}{tally(rounds, 'greedy')}")
    return all(not x["failed"] and set(x["readyz"]) == {200} for y in results.values() for x in y)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fair_share", description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="Run only the greedy callers with one in their name."
    )
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=2.5, help="Of each case in a round.")
    parser.add_argument(
        "--connections", type=int, default=servers.CONNECTIONS, help="Of the readers."
    )
    parser.add_argument("--answers", type=int, default=20_000, help="In the own copy.")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = Postgres(stack.enter_context(embedded_database(folder))).create()
        callers = asyncio.run(data.build(url, 1))
        cases = {"nothing else": ()} | {
            name: case
            for name, case in greedy_callers(url, callers, options.answers).items()
            if any(word in name for word in options.words or [""])
        }
        others = {
            "viewer": [request_of("viewer", each) for each in callers["admins"][:200]],
            "submit": [request_of("submit", each) for each in callers["submitters"][1:50]],
        }
        server = stack.enter_context(servers.ours("ours", url, folder))
        measure(server, others, options)
        results = {name: [] for name in cases}
        for _ in range(options.rounds):
            for name, case in cases.items():
                results[name].append(measure(server, others, options, *case))
        is_sound = report(results)
        print(f"\nThe worker's highest memory: {server.peak:.0f} MB")
    sys.exit(not is_sound)


if __name__ == "__main__":
    main()
