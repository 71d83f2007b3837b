import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.e2e.browser import Visit

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Chromium's own requests pass no page's route, so it must find no host but loopback.
_NO_NETWORK = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic"]


@pytest.fixture(scope="session")
def assets(tmp_path_factory):
    """A folder that `cohortgate explorer fetch` has filled through the real npm."""
    folder = tmp_path_factory.mktemp("assets") / "explorer"
    environment = os.environ | {"COHORTGATE_EXPLORER_ASSETS": str(folder)}
    fetch = [sys.executable, "-m", "cohortgate", "explorer", "fetch"]
    subprocess.run(fetch, env=environment, check=True)
    return folder


@pytest.fixture(scope="module")
def chromium():
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    assert path, f"Put one of {', '.join(_BROWSERS)} on PATH."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_NO_NETWORK)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    with chromium.new_context(viewport={"width": 1280, "height": 720}) as context:
        yield Visit(context)
