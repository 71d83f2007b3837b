"""Published instruments, when COHORTGATE_SAMPLES names a folder that lists them in MANIFEST.tsv."""

import csv
import os
from pathlib import Path

FOLDER = os.environ.get("COHORTGATE_SAMPLES")


def sample(name):
    return Path(FOLDER, name).read_bytes()


def manifest():
    """The rows of instruments."""
    lines = sample("MANIFEST.tsv").decode().splitlines() if FOLDER else []
    return [row for row in csv.DictReader(lines, delimiter="\t") if row["questions"]]
