"""The last commit, installed as a user would install it."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.harness.client import Client
from tests.harness.server import wait_for

ROOT = Path(__file__).parents[2]


def install(folder):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    options = ["--quiet", "--disable-pip-version-check", "-c", ROOT / "constraints.txt"]
    subprocess.run([folder / "bin/pip", "install", *options, f"git+{ROOT.as_uri()}"], check=True)
    return folder / "bin/cohortgate"


def test_installed_from_git_the_demo_serves_outside_the_checkout(assets, visit, tmp_path):
    command = install(tmp_path / "environment")
    environment = os.environ | {"COHORTGATE_EXPLORER_ASSETS": str(assets), "PYTHONPATH": ""}
    outside = {"cwd": tmp_path, "env": environment}
    printed = tmp_path / "printed.txt"
    with printed.open("w") as output:
        demo = subprocess.Popen([command, "demo", "--port", "0"], stdout=output, **outside)
    try:
        wait_for(lambda: "Open" in printed.read_text() or demo.poll() is not None, "the demo", 120)
        [url] = re.findall(r"Open (\S+)/graphql", printed.read_text())
        token = [command, "token", "north-coordinator", "--data", ".demo"]
        client = Client(url, subprocess.check_output(token, text=True, **outside).strip())
        with client.http:
            assert client.query("{ responses { totalCount } }") == {"responses": {"totalCount": 2}}

        visit.open_explorer(url)
        assert visit.run("Register")["data"]["participantRegister"]["userErrors"] == []
        assert (visit.blocked, visit.complaints) == ([], [])
    finally:
        demo.terminate()
        demo.wait()

    # With no npm to be found, only a copy that is already there can succeed.
    environment["PATH"] = str(tmp_path)
    assert subprocess.check_output([command, "explorer", "fetch"], **outside) == b""
