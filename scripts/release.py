"""Records the release in pyproject.toml under releases/, for tests/releases to hold later code to.

Usage: python scripts/release.py
"""

import os
import shutil
import sys
import tempfile
import tomllib
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from cohortgate.db.embedded import embedded_database  # noqa: E402
from tests.harness.postgres import Postgres  # noqa: E402
from tests.releases.recording import RELEASES, record  # noqa: E402


def main():
    release = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    if (target := RELEASES / release).exists():
        sys.exit(f"{release} is recorded, and a record never changes. Raise the version first.")
    if version("cohortgate") != release:
        sys.exit(f"The installed release is not {release}. Run `make release`.")
    # A developer's own settings must not lead to their registry.
    for name in [each for each in os.environ if each.upper().startswith("COHORTGATE_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as scratch, embedded_database(Path(scratch)) as url:
        made, data = Path(scratch, "record"), Path(scratch, "data")
        made.mkdir()
        data.mkdir()
        record(Postgres(url), made, data)
        shutil.copytree(made, target, copy_function=shutil.copyfile)
    print(f"Recorded {target.relative_to(ROOT)}. Commit it, and tag that commit.")


if __name__ == "__main__":
    if len(sys.argv) != 1:
        sys.exit(__doc__)
    main()
