"""Starts `cohortgate` in a session of its own, forked from a process that has imported it.

Importing takes most of the time of a short command.
"""

import json
import os
import selectors
import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

# No more than the command would import anyway, so that a missing import still shows.
_ANY_COMMAND = ("cohortgate.cli",)
_SERVER = (*_ANY_COMMAND, "cohortgate.server.app")

_in_use = []


def _popen(command, **options):
    return subprocess.Popen(
        command,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and its children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )


def _read_at_start(environment):
    """What Python or a library may read before the fork. Settings are read after it."""
    later = ("COHORTGATE_", "PYTEST_CURRENT_TEST")
    return {name: value for name, value in environment.items() if not name.startswith(later)}


class _Forked:
    """Stands in for a `subprocess.Popen`."""

    def __init__(self, channel):
        self._channel, self._lock, self.returncode = channel, threading.Lock(), None
        self.pid = self._number()

    def _number(self):
        with self._channel.makefile("rb", buffering=0) as lines:
            return int(lines.readline())

    def _is_readable(self, seconds):
        with selectors.DefaultSelector() as selector:
            selector.register(self._channel, selectors.EVENT_READ)
            return bool(selector.select(seconds))

    def poll(self):
        with self._lock:
            if self.returncode is None and self._is_readable(0):
                self.returncode = self._number()
        return self.returncode

    def wait(self, timeout=None):
        self._is_readable(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("cohortgate", timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def __del__(self):
        self._channel.close()


class _ForkServers:
    def __init__(self):
        self.environment = _read_at_start(os.environ)
        self._running, self._lock = {}, threading.Lock()

    def _launch(self, modules):
        ours, theirs = socket.socketpair()
        with theirs:
            program = [sys.executable, "-P", Path(__file__).with_name("fork_server.py")]
            process = _popen(
                [*program, str(theirs.fileno()), *modules],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=self.environment,
                pass_fds=[theirs.fileno()],
            )
        return ours, process

    def fork(self, arguments, environment, streams):
        modules = _SERVER if arguments[:1] in (["serve"], ["demo"]) else _ANY_COMMAND
        ours, theirs = socket.socketpair()
        with self._lock, theirs:
            if modules not in self._running:
                self._running[modules] = self._launch(modules)
            descriptors = [each.fileno() for each in (*streams, theirs)]
            socket.send_fds(self._running[modules][0], [b"."], descriptors)
        wanted = {"arguments": arguments, "environment": environment, "folder": str(Path.cwd())}
        ours.sendall(json.dumps(wanted, default=os.fspath).encode() + b"\n")
        return _Forked(ours)

    def close(self):
        for requests, process in self._running.values():
            requests.close()
            process.wait()


@contextmanager
def forking():
    """Outside of this block, as in the benchmarks, each command starts Python anew."""
    _in_use.append(_ForkServers())
    try:
        yield
    finally:
        _in_use.pop().close()


def start(arguments, environment, stdin, stdout, stderr):
    """The streams are open files. A command with an unusual environment starts Python anew."""
    arguments = list(map(str, arguments))
    if _in_use and _in_use[-1].environment == _read_at_start(environment):
        return _in_use[-1].fork(arguments, environment, (stdin, stdout, stderr))
    return _popen(
        [sys.executable, "-m", "cohortgate", *arguments],
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        env=environment,
    )
