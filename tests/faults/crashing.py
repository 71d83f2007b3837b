"""A registry on its embedded database, and ways to kill its processes with SIGKILL."""

import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.cli.running import database_pid
from tests.faults.watched import Watched, has_ended
from tests.harness.server import wait_for
from tests.mail.mail_server import MailServer

WORKERS = 2


@contextmanager
def registry_with_mail(**settings):
    """Gives a new registry with two workers and the SYSTEM admin `admin`, and its mail server."""
    smtp = MailServer().start()
    try:
        # Short enough to hold the database's socket itself.
        with tempfile.TemporaryDirectory(dir="/tmp") as data:
            url = f"postgresql://postgres@/postgres?host={data}/postgres/cluster&port=5432"
            with Watched(url, Path(data), WORKERS, database_url=None, **settings) as server:
                server.add_user("admin", "SYSTEM admin")
                server["admin"].mutate("mailSettingsSet", input=smtp.settings)
                server.wait_for_workers(WORKERS)
                yield server, smtp
    finally:
        smtp.stop()


def _kill(*processes):
    """Gives the time at which it did."""
    killed_at = time.monotonic()
    for each in processes:
        with suppress(psutil.NoSuchProcess):
            each.kill()
    wait_for(lambda: all(map(has_ended, processes)), "the processes to end")
    return killed_at


def _connections(worker, is_wanted):
    return sum(1 for each in worker.net_connections("tcp") if each.raddr and is_wanted(each))


def _postmaster(server):
    return psutil.Process(database_pid(server.settings.data))


def _whole_database(server):
    # So that it starts no child that we would miss.
    (postmaster := _postmaster(server)).suspend()
    return [postmaster, *postmaster.children()]


def _parent_and_children(server):
    """Without the database. Clients whose request fails from now on wait for the next start."""
    server.assert_no_internal_error()
    server.is_started.clear()
    parent, postmaster = psutil.Process(server.command.process.pid), _postmaster(server)
    return [parent, *(each for each in parent.children() if each != postmaster)]


def kill_busiest_worker(server):
    def clients(worker):
        return _connections(worker, lambda each: each.laddr.port == server.port)

    return _kill(max(server.workers(), key=clients))


def kill_database_session(server):
    """As the kernel does when memory runs out. PostgreSQL then ends the others, and recovers."""
    oldest = """SELECT pid FROM pg_stat_activity WHERE application_name = 'cohortgate'
        ORDER BY backend_start LIMIT 1"""
    return _kill(psutil.Process(server.sql(oldest)[0]["pid"]))


def kill_postmaster(server):
    return _kill(_postmaster(server))


def kill_database(server):
    return _kill(*_whole_database(server))


def kill_parent(server):
    """Its workers must stop by themselves. Then the server is started again."""
    parent, *children = _parent_and_children(server)
    killed_at = _kill(parent)
    try:
        wait_for(lambda: all(map(has_ended, children)), "the orphans to stop")
        assert server.refuses_connections()
    finally:
        _kill(*children)
        server.start_again()
    return killed_at


def kill_everything(server):
    """Then the server is started again."""
    killed_at = _kill(*_parent_and_children(server), *_whole_database(server))
    server.start_again()
    return killed_at


CRASHES = {
    "worker": kill_busiest_worker,
    "database": kill_database,
    "database_session": kill_database_session,
    "postmaster": kill_postmaster,
    "parent": kill_parent,
    "everything": kill_everything,
}


def kill_worker_in_a_job(server, smtp, username):
    """Kills a worker in the middle of a mail. Gives the seconds until another has sent it."""
    address, smtp.stalls = f"{username}@example.org", True
    server["admin"].mutate("participantCreate", input={"username": username, "email": address})
    wait_for(lambda: address in smtp.stalled, "the mail to begin")
    smtp.stalls = False
    (sender,) = (
        x for x in server.workers() if _connections(x, lambda y: y.raddr.port == smtp.port)
    )
    killed_at = _kill(sender)
    wait_for(lambda: address in smtp.recipients, "the mail", 90)
    return time.monotonic() - killed_at
