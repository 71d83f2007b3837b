"""The commands of docs/partner/walkthrough.md, run as they stand against `cohortgate demo`."""

import json
import re
import subprocess
import sys

import pytest

from tests.cli.running import Started
from tests.docs.pages import PAGES, blocks, promised_output
from tests.harness.partner import form_of

GUIDE = PAGES["docs/partner/walkthrough.md"]


@pytest.fixture
def running(tmp_path):
    (tmp_path / ".venv").symlink_to(sys.prefix)
    started = Started(tmp_path, "demo", "--data", tmp_path / ".demo", "--port", "0")
    try:
        yield started.ready()
    finally:
        started.stop()


def test_each_command_prints_what_the_guide_says(running, tmp_path):
    steps = blocks("sh", GUIDE.replace("http://127.0.0.1:8000", running.url))
    (tmp_path / "variables").touch()
    assert len(steps) > 5

    for block in steps:
        script = f"set -aeo pipefail\n. ./variables\n{block}\nexport -p > variables"
        output = subprocess.check_output(
            ["bash", "-c", script], cwd=tmp_path, text=True, timeout=90
        )
        if link := re.fullmatch(rf"({running.url}/consent/\w+)\n", output):
            phone = running.client().http
            phone.post(link[1], data=form_of(phone.get(link[1])) | {"action": "accept"})
        else:
            assert output.splitlines() == promised_output(block), block

    assert (tmp_path / "consent.pdf").read_bytes().startswith(b"%PDF-")
    assert json.loads((tmp_path / "client.json").read_text())["client_secret"] not in running.output
