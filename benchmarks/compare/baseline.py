"""An earlier commit's checkout and database, to measure today's server beside its server."""

import asyncio
import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.compare.data import Caller
from cohortgate.db.migrate import migrate
from tests.harness.postgres import sql

_BUILD = """import asyncio, json, sys
from benchmarks.compare.data import build
print(json.dumps(asyncio.run(build(sys.argv[1], 1)), default=vars))"""


def check_out(commit, folder):
    """Gives the folder of the commit's files."""
    archive = subprocess.run(
        ["git", "archive", commit], cwd=Path(__file__).parents[2], stdout=subprocess.PIPE
    )
    if archive.returncode:
        sys.exit(f"--baseline: git cannot read {commit}.")
    (checkout := folder / "baseline").mkdir()
    subprocess.run(["tar", "-x", "-C", checkout], input=archive.stdout, check=True)
    return checkout


def environment(checkout):
    """For a process that imports the checkout's code. The libraries are today's."""
    return {"PYTHONPATH": str(checkout / "src")}


def build(checkout, postgres):
    """Gives the URL of the commit's database, that of a migrated copy, and the callers of both."""
    built = subprocess.run(
        [sys.executable, "-c", _BUILD, old := postgres.create()],
        cwd=checkout,
        env=os.environ | environment(checkout),
        stdout=subprocess.PIPE,
        check=True,
    )
    sql(postgres.url, f"CREATE DATABASE migrated TEMPLATE {urlsplit(old).path[1:]}")
    if asyncio.run(migrate(new := postgres.url_of("migrated"))):
        # A migration can leave dead rows. Both are rewritten, so that neither is packed better.
        for url in (old, new):
            for statement in ("VACUUM FULL", "VACUUM ANALYZE", "CHECKPOINT"):
                sql(url, statement)
    callers = {kind: [Caller(**x) for x in own] for kind, own in json.loads(built.stdout).items()}
    return old, new, callers
