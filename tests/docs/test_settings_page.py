"""docs/operator/settings.md is generated, so it must match the code."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_page_of_settings_is_what_the_script_prints():
    printed = subprocess.check_output([sys.executable, ROOT / "scripts/settings_page.py"])
    assert (ROOT / "docs/operator/settings.md").read_bytes() == printed, "Run `make docs`."
