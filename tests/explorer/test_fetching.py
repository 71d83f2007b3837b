"""`cohortgate explorer fetch` when npm lets it down. tests/e2e runs it with the real npm."""

import shutil
import subprocess
import sys

import pytest

UNTIL_THEN = ". Until then, browsers load GraphiQL from cdn.jsdelivr.net.\n"
MISMATCH = (
    "umd/react.production.min.js of react@18.3.1 does not match its pinned hash; "
    "check npm's registry"
)
ANOTHER_REACT = f"""
{shutil.which("mkdir")} -p package/umd
echo 'alert(1)' > package/umd/react.production.min.js
{shutil.which("tar")} cf react-18.3.1.tgz package
"""


@pytest.mark.parametrize(
    ("npm", "reason"),
    [
        (None, "Install npm to keep a copy of GraphiQL"),
        (
            "echo 'npm error' >&2; exit 1",
            "`npm pack graphiql@4.1.2 react-dom@18.3.1 react@18.3.1` failed; get it to work",
        ),
        (ANOTHER_REACT, MISMATCH),
        ("echo 'no archive' > react-18.3.1.tgz", MISMATCH),
    ],
    ids=["missing", "failing", "other content", "damaged archive"],
)
def test_a_failed_fetch_says_why_in_one_line_and_keeps_nothing(tmp_path, npm, reason):
    if npm is not None:
        (tmp_path / "npm").write_text(f"#!/bin/sh\n{npm}\n")
        (tmp_path / "npm").chmod(0o755)
    environment = {"PATH": str(tmp_path), "COHORTGATE_EXPLORER_ASSETS": str(tmp_path / "assets")}
    command = [sys.executable, "-m", "cohortgate", "explorer", "fetch"]

    result = subprocess.run(command, env=environment, capture_output=True, text=True)

    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == f"cohortgate: {reason}{UNTIL_THEN}"
    assert not (tmp_path / "assets").exists()
