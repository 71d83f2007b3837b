"""Runs `cohortgate` as a process of its own."""

import fcntl
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

from tests.cli.forking import start
from tests.harness.client import Client
from tests.harness.server import wait_for

COMMAND = [sys.executable, "-m", "cohortgate"]


def environment(settings):
    # `serve` would warn of the variables that only the tests read.
    for_tests = ("COHORTGATE_SAMPLES", "COHORTGATE_TEST_")
    others = {name: value for name, value in os.environ.items() if not name.startswith(for_tests)}
    return others | {f"COHORTGATE_{name.upper()}": value for name, value in settings.items()}


def run(*arguments, typed="", **settings):
    with TemporaryFile("w+") as stdin, TemporaryFile("w+") as out, TemporaryFile("w+") as errors:
        stdin.write(typed)
        stdin.seek(0)
        process = start(arguments, environment(settings), stdin, out, errors)
        try:
            status = process.wait(120)
        finally:
            process.kill()
        out.seek(0)
        errors.seek(0)
        return subprocess.CompletedProcess(arguments, status, out.read(), errors.read())


def output_of(*arguments, **options):
    result = run(*arguments, **options)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def refusal_of(*arguments, **options):
    """The one line with which the command fails."""
    result = run(*arguments, **options)
    assert (result.returncode, result.stdout) == (1, ""), result.stderr
    assert re.fullmatch(r"cohortgate: .+\n", result.stderr), result.stderr
    return result.stderr.removeprefix("cohortgate: ").strip()


def database_runs(data):
    with (data / "postgres" / "server.lock").open("rb") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def database_pid(data):
    return int((data / "postgres" / "cluster" / "postmaster.pid").read_text().split()[0])


class Started:
    """A command that keeps running, in a process group of its own as under a shell."""

    def __init__(self, folder, *arguments, **settings):
        self._output = folder / "output"
        with Path(os.devnull).open("rb") as stdin, self._output.open("wb") as output:
            self.process = start(arguments, environment(settings), stdin, output, output)
        self._clients = []

    @property
    def output(self):
        return self._output.read_text()

    def logs(self, level):
        lines = [json.loads(line) for line in self.output.splitlines()]
        return [line["message"] for line in lines if line["level"] == level]

    def ready(self):
        def address():
            assert self.process.poll() is None, self.output
            return re.search(r"(http://127\.0\.0\.1:\d+)/graphql", self.output)

        self.url = wait_for(address, "the address", 90)[1]
        assert self.client().http.get("/readyz").status_code == 200
        return self

    def client(self, token=None, **options):
        self._clients.append(Client(self.url, token, **options))
        return self._clients[-1]

    def stop(self, number=signal.SIGTERM):
        """Gives the exit status. As in a terminal, Ctrl-C goes to the whole group."""
        for client in self._clients:
            client.http.close()
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                (os.kill if number == signal.SIGTERM else os.killpg)(self.process.pid, number)
        return self.process.wait(90)
