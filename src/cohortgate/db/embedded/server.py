"""The first process to need the embedded server starts it, and the last one stops it.

Three file locks arrange this. The kernel releases them however a process ends.

- `turn.lock` is held while starting or stopping.
- `clients.lock` is shared by the processes that use the server.
- `server.lock` is inherited by the server, so it is held exactly while any part of it lives.
"""

import fcntl
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO
from urllib.parse import quote

from cohortgate.core.errors import StartupError
from cohortgate.db.embedded.memory import shared_buffers
from cohortgate.db.embedded.programs import VERSION, Programs
from cohortgate.db.embedded.watchdog import with_watchdog

_SOCKET = ".s.PGSQL.5432"
_MAX_SOCKET_PATH = 100
_WAIT_SECONDS = 120
_OPTIONS = {
    # Clients are trusted, because the only way in is a socket inside the private cluster folder.
    "listen_addresses": "",
    "unix_socket_directories": ".",
    "fsync": "on",
    "synchronous_commit": "on",
    "max_connections": "300",
    "shared_buffers": shared_buffers(),
    # An error's detail and statement can quote personal data.
    "log_error_verbosity": "terse",
    "log_min_error_statement": "panic",
    "log_checkpoints": "off",
}


def _try_lock(file: IO[bytes], kind: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _can_hold_socket(folder: Path) -> bool:
    """A socket's path is short, and asyncpg gives a comma or a socket's name in it a meaning."""
    path = str(folder)
    is_plain = path.isascii() and "," not in path and ".s.PGSQL." not in path
    return is_plain and len(str(folder / _SOCKET)) <= _MAX_SOCKET_PATH


class _Server:
    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder = folder
        self._cluster = folder / "cluster"
        self._log = folder / "server.log"
        self._programs = Programs(folder / "programs.path")
        self._process: subprocess.Popen[bytes] | None = None
        self.socket_folder = self._cluster
        if not _can_hold_socket(self._cluster):
            shortcut = tempfile.TemporaryDirectory(prefix="cohortgate-", dir="/tmp")
            self.socket_folder = Path(stack.enter_context(shortcut)) / "cluster"
            self.socket_folder.symlink_to(self._cluster)

    def open(self, name: str) -> IO[bytes]:
        return (self._folder / name).open("ab")

    @contextmanager
    def turn(self) -> Iterator[None]:
        with self.open("turn.lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def ensure_running(self) -> None:
        if not self._cluster.exists():
            self._create()
        found = (self._cluster / "PG_VERSION").read_text().strip()
        if found != VERSION:
            raise StartupError(f"{self._cluster} is from PostgreSQL {found}; we ship {VERSION}.")
        self._await_ready()

    def is_alive(self) -> bool:
        with self.open("server.lock") as lock:
            return not _try_lock(lock, fcntl.LOCK_SH)

    def restart(self) -> None:
        """It never creates a cluster, so a lost one is not replaced by an empty one."""
        with self.turn():
            if self._process is not None:
                self._process.poll()
                self._process = None
            self._await_ready()

    def _await_ready(self) -> None:
        deadline = time.monotonic() + _WAIT_SECONDS
        while not self._is_ready():
            ended = self._process is not None and self._process.poll() is not None
            if ended or time.monotonic() > deadline:
                raise self._failure()
            if self._process is None:
                self._start_unless_alive()
            time.sleep(0.02)

    def stop(self) -> None:
        with self.open("server.lock") as lock:
            deadline, asked = time.monotonic() + _WAIT_SECONDS, False
            while not _try_lock(lock) and time.monotonic() < deadline:
                # A server that has only just been started has yet to write its process id.
                with suppress(OSError, IndexError, ValueError):
                    if not asked:
                        os.kill(int(self._pid_file()[0]), signal.SIGINT)
                        asked = True
                time.sleep(0.02)
        if self._process is not None:
            self._process.poll()
        self._programs.remove_copy()

    def _create(self) -> None:
        # A first start that is interrupted must not leave half a cluster behind.
        fresh = self._folder / "cluster.new"
        shutil.rmtree(fresh, ignore_errors=True)
        fresh.mkdir(mode=0o700)
        arguments = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C"]
        with self.open(self._log.name) as log:
            initdb = self._programs.start("initdb", fresh, arguments, log)
        try:
            if initdb.wait() != 0:
                raise self._failure()
            fresh.rename(self._cluster)
        finally:
            initdb.terminate()
            initdb.wait()
            shutil.rmtree(fresh, ignore_errors=True)

    def _start_unless_alive(self) -> None:
        with self.open("server.lock") as lock, self.open(self._log.name) as log:
            if not _try_lock(lock):
                return
            # After a crash these name a process id that something else may have by now.
            for stale in ("postmaster.pid", f"{_SOCKET}.lock"):
                (self._cluster / stale).unlink(missing_ok=True)
            arguments = [f"--{name}={value}" for name, value in _OPTIONS.items()]
            self._process = self._programs.start(
                "postgres", self._cluster, arguments, log, keep_open=[lock.fileno()]
            )

    def _pid_file(self) -> list[str]:
        try:
            return (self._cluster / "postmaster.pid").read_text().splitlines()
        except FileNotFoundError:
            return []

    def _is_ready(self) -> bool:
        if "ready" not in (line.strip() for line in self._pid_file()):
            return False
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self.socket_folder / _SOCKET)) == 0

    def _failure(self) -> StartupError:
        return StartupError(f"The embedded database did not start. {self._log} says why.")


def has_cluster(data: Path) -> bool:
    return os.path.isdir(data / "postgres" / "cluster")  # noqa: PTH112


@contextmanager
def embedded_database(data: Path) -> Iterator[str]:
    """Keeps the server in `data` running, and gives its URL."""
    folder = data.resolve() / "postgres"
    folder.mkdir(mode=0o700, exist_ok=True)
    with ExitStack() as stack:
        server = _Server(folder, stack)
        clients = stack.enter_context(server.open("clients.lock"))
        try:
            with server.turn():
                fcntl.flock(clients, fcntl.LOCK_SH)
                server.ensure_running()
            host = quote(str(server.socket_folder))
            with with_watchdog(server.is_alive, server.restart):
                yield f"postgresql://postgres@/postgres?host={host}&port=5432"
        finally:
            with server.turn():
                if _try_lock(clients):
                    server.stop()
                clients.close()
