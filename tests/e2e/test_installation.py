"""The last commit, started as the README says, and installed from a wheel and from git.

Installing the dependencies takes most of the time, so all three use the environment that
`make run` makes. It holds only what pyproject.toml declares for running.
"""

import os
import re
import signal
import subprocess
import sys
import tarfile
import zipfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.cli.running import database_runs
from tests.docs.pages import ROOT, blocks, promised_output
from tests.harness.client import Client
from tests.harness.server import wait_for

README_URL = "http://127.0.0.1:8000"


@dataclass
class Clone:
    folder: Path
    environment: dict

    def output_of(self, *command, cwd=None):
        return subprocess.check_output(
            command, cwd=cwd or self.folder, env=self.environment, text=True
        )

    def program(self, name):
        return self.folder / ".venv/bin" / name

    def tracked(self, *paths):
        return set(self.output_of("git", "ls-files", *paths).splitlines())

    def commands(self):
        return blocks("sh", (self.folder / "README.md").read_text("utf-8"))

    @contextmanager
    def demo(self, *command, cwd):
        """Gives the address that the command prints."""
        printed = self.folder.parent / "printed.txt"
        with printed.open("w") as output:
            process = subprocess.Popen(
                command, cwd=cwd, env=self.environment, stdout=output, start_new_session=True
            )

        def address():
            assert process.poll() is None, printed.read_text()
            return re.search(r"Open (\S+)/graphql", printed.read_text())

        try:
            yield wait_for(address, "the demo", 600)[1]
        finally:
            # To the group, since make and the shell do not pass it on.
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
            process.wait()
        wait_for(lambda: not database_runs(cwd / ".demo"), "the demo to stop")


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    parent = tmp_path_factory.mktemp("installation")
    subprocess.run(["git", "clone", "--quiet", ROOT, parent / "clone"], check=True)
    inherited = ("MAKE", "MFLAGS", "PYTHONPATH", "COHORTGATE_")
    environment = {name: it for name, it in os.environ.items() if not name.startswith(inherited)}
    own = {"PYTHON": sys.executable, "PORT": "0", "COHORTGATE_EXPLORER_ASSETS": f"{parent}/assets"}
    return Clone(parent / "clone", environment | own)


@pytest.fixture(scope="module")
def first_answer(clone):
    """What the README's second block prints while its first one runs."""
    start, ask = clone.commands()[:2]
    with clone.demo("sh", "-ec", start, cwd=clone.folder) as url:
        return clone.output_of("sh", "-ec", ask.replace(README_URL, url))


@pytest.fixture(scope="module")
def built(clone, first_answer, tmp_path_factory):
    """The sdist of a checkout that has been used, and the wheel that is built from that."""
    folder = tmp_path_factory.mktemp("built")
    (clone.folder / "client.json").write_text("A secret that the partner's guide leaves behind.")
    build = [sys.executable, "-m", "hatchling", "build", "--directory", folder, "--target"]
    clone.output_of(*build, "sdist")
    [sdist] = folder.glob("*.tar.gz")
    clone.output_of("tar", "-xzf", sdist, cwd=folder)
    clone.output_of(*build, "wheel", cwd=folder / sdist.name.removesuffix(".tar.gz"))
    [wheel] = folder.glob("*.whl")
    return sdist, wheel


def test_the_readmes_first_commands_give_the_answer_that_it_shows(clone, first_answer):
    assert first_answer.splitlines() == promised_output(clone.commands()[1]) != []


def test_make_has_a_recipe_for_each_of_the_readmes_other_commands(clone):
    """Running them would run this test again."""
    lines = "".join(clone.commands()[2:]).splitlines()

    assert lines
    for line in lines:
        assert line.startswith("make ")
        assert ".venv/bin/" in clone.output_of("sh", "-c", line.replace("make", "make -n", 1))


def test_the_sdist_holds_the_source_and_the_manual_and_no_stray_file(clone, built):
    with tarfile.open(built[0]) as sdist:
        names = {name.split("/", 1)[1] for name in sdist.getnames()}

    at_the_top = ("schema.graphql", "constraints.txt", "pyproject.toml", "README.md", ".gitignore")
    assert names == clone.tracked("src", "queries", "docs", *at_the_top) | {"PKG-INFO"}


def test_the_wheel_holds_every_file_of_the_package_and_the_examples(clone, built):
    with zipfile.ZipFile(built[1]) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}

    package = {name.removeprefix("src/") for name in clone.tracked("src")}
    assert names == package | {f"cohortgate/{name}" for name in clone.tracked("queries")}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_once_installed_the_demo_serves_outside_the_checkout(source, clone, built, visit, tmp_path):
    pip = [clone.program("pip"), "--quiet", "--disable-pip-version-check"]
    clone.output_of(*pip, "uninstall", "--yes", "cohortgate")
    clone.output_of(*pip, "install", built[1] if source == "wheel" else f"git+{ROOT.as_uri()}")
    where = "import cohortgate; print(cohortgate.__file__)"
    assert "/site-packages/" in clone.output_of(clone.program("python"), "-c", where, cwd=tmp_path)

    command = clone.program("cohortgate")
    with clone.demo(command, "demo", "--port", "0", cwd=tmp_path) as url:
        asked = ("token", "north-coordinator", "--data", ".demo")
        client = Client(url, clone.output_of(command, *asked, cwd=tmp_path).strip())
        with client.http:
            assert client.query("{ responses { totalCount } }") == {"responses": {"totalCount": 2}}
            assert "<form" in client.http.get("/password?token=any").text

        # GraphiQL's files are those that `make run` fetched.
        visit.open_explorer(url)
        assert visit.run("Register")["data"]["participantRegister"]["userErrors"] == []
        assert (visit.blocked, visit.complaints) == ([], [])

    # With no npm to be found, only a copy that is already there can succeed.
    assert clone.output_of("env", f"PATH={tmp_path}", command, "explorer", "fetch") == ""
