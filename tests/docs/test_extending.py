"""Follows docs/contributor/extending.md in a copy of the repository, and tests the result."""

import os
import re
import shutil
import subprocess
import sys

from tests.docs.extending import PAGE, STEPS
from tests.docs.pages import ROOT, blocks

MIGRATIONS = "src/cohortgate/db/migrations/versions"
# The tests that the page says are failing until its steps are done, and those of the feature.
CHECKS = {
    "tests/docs/extended.py": "extended",
    "tests/access/test_matrix.py": "contactNote",
    "tests/access/test_matrix_coverage.py": "test_matrix_coverage",
    "tests/erasure/test_inventory.py": "test_inventory",
    "tests/story/test_examples.py": "contact_notes or every_root_field",
    "tests/test_drift.py": "migrations",
}


def test_every_block_of_code_is_a_step_and_every_target_exists():
    commands = blocks("sh", PAGE)
    targets = " ".join(re.findall(r"^make ([a-z ]+)", "".join(commands), re.M)).split()

    assert len(STEPS) + len(commands) == PAGE.count("```") / 2
    assert set(targets) <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.M))


def test_the_steps_give_a_working_feature(tmp_path, postgres):
    for folder in ("src", "tests", "queries", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    variables = {"PYTHONPATH": str(tmp_path / "src"), "COHORTGATE_TEST_DATABASE_URL": postgres.url}

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    for step in STEPS:
        step.apply(tmp_path)
    python("scripts/migration.py", re.search(r'make migration NAME="(.*)"', PAGE)[1])
    report = python("-m", "pytest", "-rp", *CHECKS, "-k", " or ".join(CHECKS.values()))

    assert len(list((tmp_path / MIGRATIONS).glob("*_add_contact_notes.py"))) == 1
    assert set(re.findall(r"^PASSED (\S+?)::", report, re.M)) == set(CHECKS)
