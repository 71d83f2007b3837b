"""A registry on its embedded database, and ways to kill its processes."""

import signal
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.cli.running import database_pid
from tests.faults.served import Served, has_ended
from tests.harness.server import wait_for
from tests.mail.mail_server import MailServer

WORKERS = 2


def serve_embedded(data, **settings):
    url = f"postgresql://postgres@/postgres?host={data / 'postgres' / 'cluster'}&port=5432"
    return Served(url, data, WORKERS, database_url=None, **settings)


@contextmanager
def registry_with_mail(**settings):
    """Gives a new registry with two workers and the SYSTEM admin `admin`, and its mail server."""
    smtp = MailServer().start()
    try:
        # Short enough to hold the database's socket itself.
        with (
            tempfile.TemporaryDirectory(dir="/tmp") as data,
            serve_embedded(Path(data), **settings) as server,
        ):
            server.add_user("admin", "SYSTEM admin")
            server["admin"].mutate("mailSettingsSet", input=smtp.settings)
            server.wait_for_workers(WORKERS)
            yield server, smtp
    finally:
        smtp.stop()


def _kill(*processes):
    for each in processes:
        with suppress(psutil.NoSuchProcess):
            each.send_signal(signal.SIGKILL)
    wait_for(lambda: all(map(has_ended, processes)), "the processes to end")


def kill_database(server):
    postmaster = psutil.Process(database_pid(server.settings.data))
    # So that it starts no child that we would miss.
    postmaster.suspend()
    _kill(postmaster, *postmaster.children())


def _connections(worker, is_wanted):
    return sum(1 for each in worker.net_connections("tcp") if each.raddr and is_wanted(each))


def kill_busiest_worker(server):
    port = int(server.url.rpartition(":")[2])
    _kill(max(server.workers(), key=lambda x: _connections(x, lambda y: y.laddr.port == port)))


def kill_worker_in_a_job(server, smtp, username):
    """Kills a worker in the middle of a mail. Gives the seconds until another has sent it."""
    address, smtp.stalls = f"{username}@example.org", True
    server["admin"].mutate("participantCreate", input={"username": username, "email": address})
    wait_for(lambda: address in smtp.stalled, "the mail to begin")
    smtp.stalls = False
    (sender,) = (
        x for x in server.workers() if _connections(x, lambda y: y.raddr.port == smtp.port)
    )
    _kill(sender)
    killed = time.monotonic()
    wait_for(lambda: address in smtp.recipients, "the mail", 90)
    return time.monotonic() - killed
