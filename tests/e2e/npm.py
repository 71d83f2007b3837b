"""Installs a lock file's packages outside the checkout."""

import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory


def npm_ci(folder):
    options = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"]
    subprocess.run(["npm", "ci", *options, "--loglevel=error"], cwd=folder, check=True)


@cache
def _installed():
    """Each process of a run has its own folder, which is removed when it exits."""
    folder, here = TemporaryDirectory(), Path(__file__).parent
    for file in (*here.glob("package*.json"), *here.glob("*.mjs")):
        shutil.copy(file, folder.name)
    npm_ci(folder.name)
    return folder


def node_tools():
    """A folder with the scripts of tests/e2e and the packages that they need."""
    return Path(_installed().name)
