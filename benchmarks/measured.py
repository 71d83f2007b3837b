"""Runs a `cohortgate` command in a process of its own, and takes its time and peak memory."""

import subprocess
import sys
import time
from typing import NamedTuple

from tests.cli.running import COMMAND, environment
from tests.harness.postgres import SECRET_KEY

# Linux counts the memory of the forking process into a child's peak, so a small one forks.
MEASURE = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
sys.exit(status != 0)
"""


class Run(NamedTuple):
    output: str
    seconds: float
    processor_seconds: float
    megabytes: float


def measured(*arguments, **settings):
    started = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-c", MEASURE, *COMMAND, *map(str, arguments)],
        env=environment(settings),
        capture_output=True,
        text=True,
    )
    if result.returncode:
        sys.exit(result.stderr)
    output, _, usage = result.stdout.rstrip().rpartition("\n")
    peak, processor_seconds = map(float, usage.split())
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Run(output, time.perf_counter() - started, processor_seconds, peak / unit)


def cohortgate(url, *arguments):
    """On a database that the tests' harness has made."""
    return measured(*arguments, database_url=url, secret_key=SECRET_KEY)
