"""An estimate is held in its process, while the tests look at the server."""

import fcntl
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx
import pytest

from cohortgate.ops.demo.fieldwork import STUDY_ID
from tests.cli.running import Started
from tests.harness.postgres import SECRET_KEY
from tests.harness.server import wait_for

ESTIMATE = f'{{ rdsEstimates(fieldStudyId: "{STUDY_ID}", outcome: "slept") {{ seedCount }} }}'
ANSWER = {"rdsEstimates": {"seedCount": 3}}
# Python runs this as it starts. The lock lasts as long as the process does.
HOLD = """
import fcntl, os, pathlib, sys, time

if "cohortgate.sampling.worker" in sys.orig_argv:
    from cohortgate.sampling import estimators

    def held(*arguments, estimate=estimators.estimate, folder=pathlib.Path(__file__).parent):
        fcntl.flock(os.open(folder / "lock", os.O_CREAT | os.O_WRONLY), fcntl.LOCK_EX)
        (folder / f"{os.getpid()}.pid").touch()
        while not (folder / "go").exists():
            time.sleep(0.01)
        return estimate(*arguments)

    estimators.estimate = held
"""


class Gate:
    def __init__(self, folder, threads):
        self._folder, self._threads = folder, threads
        (folder / "sitecustomize.py").write_text(HOLD)

    def hold(self, client):
        """Asks for an estimate. Gives the reply to come, and the id of the process that has it."""
        reply = self._threads.submit(client.send, ESTIMATE)
        [file] = wait_for(lambda: list(self._folder.glob("*.pid")), "the estimate's process")
        return reply, int(file.stem)

    def open(self):
        (self._folder / "go").touch()

    def has_process(self):
        with (self._folder / "lock").open() as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False


@pytest.fixture
def gate(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with ThreadPoolExecutor() as threads:
        gate = Gate(tmp_path, threads)
        yield gate
        gate.open()


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.fixture
def command(server, gate, tmp_path):
    """`cohortgate serve` on the same data."""
    settings = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    started = Started(tmp_path, "serve", "--port", 0, **settings)
    yield started.ready()
    gate.open()
    started.stop()


def test_the_server_answers_and_holds_no_connection_while_an_estimate_runs(server, gate):
    reply, pid = gate.hold(server.client(server.token("manager")))

    assert pid != os.getpid()
    assert server["volunteer"].query("{ viewer { username } }")["viewer"]["username"] == "volunteer"
    pool = server.app.state.registry.engine.pool
    wait_for(lambda: pool.checkedout() == 0, "every connection to be back")
    assert gate.has_process() and not reply.done()

    gate.open()
    assert reply.result().data == ANSWER
    assert not gate.has_process()


def test_a_killed_estimate_is_reported_and_the_next_one_works(server, gate):
    reply, pid = gate.hold(server["manager"])
    os.kill(pid, signal.SIGKILL)
    assert (reply.result().data, reply.result().codes) == ({"rdsEstimates": None}, ["UNAVAILABLE"])
    gate.open()
    assert server["manager"].query(ESTIMATE) == ANSWER


def test_after_ctrl_c_the_server_finishes_the_estimate_and_leaves_no_process(server, gate, command):
    def has_stopped_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", urlsplit(command.url).port)) != 0

    reply, _ = gate.hold(command.client(server.token("manager")))
    os.killpg(command.process.pid, signal.SIGINT)
    wait_for(has_stopped_listening, "the server to begin stopping")
    gate.open()

    assert reply.result().data == ANSWER
    assert command.process.wait(60) == 0
    assert not gate.has_process()
    assert command.logs("error") == []


def test_an_estimate_ends_with_a_server_that_is_killed(server, gate, command):
    reply, _ = gate.hold(command.client(server.token("manager")))
    assert gate.has_process()
    command.process.kill()
    wait_for(lambda: not gate.has_process(), "the estimate's process to end")
    assert isinstance(reply.exception(), httpx.TransportError)
