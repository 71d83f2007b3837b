"""What metrics and traces add to a request, in the CPU time of a real server's process.

    python -m benchmarks.telemetry

The last line is one JSON object, from each case to its CPU time over that with both off.
"""

import argparse
import json
import os
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import psutil

from benchmarks.compare.workloads import WORKLOADS
from cohortgate.db.embedded import embedded_database
from tests.cli.served import Served
from tests.harness.postgres import Postgres
from tests.monitoring.watching import TOKEN, Collector

TURN = 25
A_TENTH = {"OTEL_TRACES_SAMPLER": "traceidratio", "OTEL_TRACES_SAMPLER_ARG": "0.1"}


def cases(collector, dead):
    """Each one's settings, and its other variables."""
    traces = {"traces_url": collector.traces_url}
    return {
        "off": ({}, {}),
        "off, again": ({}, {}),
        "metrics": ({"metrics_token": TOKEN}, {}),
        "traces": (traces, {}),
        "traces of a tenth": (traces, A_TENTH),
        "traces, collector down": ({"traces_url": dead.traces_url}, {}),
    }


def cpu_seconds(server):
    return sum(psutil.Process(server.command.process.pid).cpu_times()[:2])


def cpu_per_request(servers, turns):
    """The servers take short turns, so that a busy moment weighs on all of them alike."""
    before = {name: cpu_seconds(server) for name, server in servers.items()}
    for _ in range(turns):
        for server in servers.values():
            for _ in range(TURN):
                server["north-admin"].query(WORKLOADS["viewer"].ours)
    return {name: (cpu_seconds(x) - before[name]) / turns / TURN for name, x in servers.items()}


def measure(servers, options):
    cpu_per_request(servers, 4)
    rounds = [cpu_per_request(servers, options.turns) for _ in range(options.rounds)]
    ratios = {}
    print(f"{'Case':<26}{'CPU ms':>8}{'Ratio':>8}{'Least':>8}{'Most':>8}")
    for name in servers:
        each = [one[name] / one["off"] for one in rounds]
        ratios[name] = round(statistics.median(each), 2)
        spent = statistics.median(one[name] for one in rounds) * 1000
        print(f"{name:<26}{spent:>8.2f}{ratios[name]:>8.2f}{min(each):>8.2f}{max(each):>8.2f}")
    print(json.dumps(ratios))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--turns", type=int, default=20, help=f"Of {TURN} requests, in a round.")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = Postgres(stack.enter_context(embedded_database(folder))).create("demo")
        collector, dead = stack.enter_context(Collector()), stack.enter_context(Collector())
        dead.is_down = True
        servers = {}
        for name, (settings, variables) in cases(collector, dead).items():
            (folder / name).mkdir()
            with patch.dict(os.environ, variables):
                servers[name] = Served(folder / name, url, **settings)
            stack.callback(servers[name].stop)
            servers[name].ready()
        measure(servers, options)


if __name__ == "__main__":
    main()
