"""Kills a registry's processes while clients write, and counts the harm. Settings are the defaults.

    python -m benchmarks.faults [--rounds N] [--victim NAME]

The last line is one JSON object. It exits 1 if a write, an audit entry or a mail came to harm.
"""

import argparse
import json
import random
import statistics
import sys
import time
from collections import Counter

from tests.cli.running import run
from tests.faults.crashing import CRASHES, WORKERS, kill_worker_in_a_job, registry_with_mail
from tests.faults.tally import NO_HARM, harm_in, tally
from tests.faults.writers import Writers
from tests.harness.postgres import SECRET_KEY

CLIENTS_OF_A_KIND = 4
COLUMNS = ("acknowledged", "failed_tries", *NO_HARM, "mails", "mails_repeated")


def crash_repeatedly(server, writers, crash, rounds, chance):
    """Gives the tries that failed, and each round's seconds until no client had to retry."""
    failed, seconds = 0, []
    for _ in range(rounds):
        with writers.writing():
            writers.wait_for_more()
            time.sleep(chance.uniform(0.5, 1.5))
            killed_at = crash(server)
            writers.wait_for_more()
        failed += len(writers.failures)
        seconds.append((writers.recovered_at or killed_at) - killed_at)
        server.wait_for_workers(WORKERS)
    return failed, seconds


def measure(server, smtp, victims, rounds):
    writers, chance = Writers(server, CLIENTS_OF_A_KIND), random.Random(1)
    figures, before = {}, Counter()
    print(f"{'killed':<18}", *COLUMNS, "seconds to recover", sep="  ")
    for victim in victims:
        failed, seconds = crash_repeatedly(server, writers, CRASHES[victim], rounds, chance)
        so_far = tally(server, writers, smtp)
        counts = {name: so_far[name] - before[name] for name in so_far} | {"failed_tries": failed}
        median, most = round(statistics.median(seconds), 2), round(max(seconds), 2)
        cells = (f"{counts[name]:>{len(name)}}" for name in COLUMNS)
        print(f"{victim:<18}", *cells, f"median {median}, most {most}", sep="  ", flush=True)
        figures[victim], before = counts | {"median_seconds": median, "most_seconds": most}, so_far
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5, help="Kills of each victim.")
    parser.add_argument("--victim", action="append", choices=CRASHES, help="By default, all.")
    options = parser.parse_args()
    with registry_with_mail() as (server, smtp):
        figures = measure(server, smtp, options.victim or CRASHES, options.rounds)
        takeover = round(kill_worker_in_a_job(server, smtp, "invited"), 1)
        print(f"A mail whose worker was killed was sent by another after {takeover} s.")
        server.assert_no_internal_error()
        verified = run("audit", "verify", "--data", server.settings.data, secret_key=SECRET_KEY)
    print(verified.stdout + verified.stderr, end="")
    is_intact = verified.returncode == 0
    print(json.dumps({"crashes": figures, "takeover_seconds": takeover, "intact": is_intact}))
    sys.exit(not is_intact or any(harm_in(each) != NO_HARM for each in figures.values()))


if __name__ == "__main__":
    main()
