"""A real `cohortgate serve`, with ways to look at its processes, connections and locks."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil

from tests.cli.running import Started
from tests.cli.served import Served
from tests.harness.server import wait_for
from tests.limits.holding import holding

SITES = "{ sites { totalCount } }"
OTHER_SESSIONS = """FROM pg_stat_activity WHERE datname = current_database()
    AND backend_type = 'client backend' AND pid <> pg_backend_pid()"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Watched(Served):
    """It serves within a `with` block."""

    def __init__(self, url, data, workers=1, **settings):
        self._flags = ("--workers", workers, "--outbox")
        # So that one caller can fill the pool.
        settings = {"max_running_requests": 16} | settings
        super().__init__(data, url, *self._flags, data=data, **settings)
        self.is_started = threading.Event()

    def __enter__(self):
        try:
            self.ready()
        except BaseException:
            self.stop()
            raise
        self.is_started.set()
        return self

    def __exit__(self, *_error):
        self.stop()

    def start_again(self):
        """On another port."""
        folder, self._signed_in = self.settings.data, {}
        self.command = Started(folder, "serve", "--port", 0, *self._flags, **self.variables)
        self.ready()
        self.is_started.set()

    @property
    def port(self):
        return urlsplit(self.url).port

    def refuses_connections(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) != 0

    def workers(self):
        children = psutil.Process(self.command.process.pid).children()
        return [x for x in children if not has_ended(x) and "--multiprocessing-fork" in x.cmdline()]

    def wait_for_workers(self, count):
        """Until that many have started, which each shows by a connection that asks for jobs."""
        queues = f"""SELECT pid {OTHER_SESSIONS}
            AND query ILIKE '%pgqueuer%' AND query NOT LIKE 'DELETE%'"""
        wait_for(lambda: len(self.sql(queues)) >= count, "workers", 90)

    def blocked(self):
        """The statements that wait for a table's lock."""
        return self.sql(f"SELECT pid {OTHER_SESSIONS} AND wait_event = 'relation'")

    def locked(self, table):
        """Whatever needs the table waits until the block ends."""
        return self.holding(f"LOCK {table}")

    def holding(self, statement):
        return holding(self.database_url, statement)

    def assert_nothing_leaked(self):
        """No transaction or lock is left, and the one worker can still use its whole pool."""
        held = f"SELECT 1 FROM pg_locks WHERE pid IN (SELECT pid {OTHER_SESSIONS})"
        # Each connection holds the fence's for as long as it lives.
        held += " AND classid IS DISTINCT FROM x'636F6846'::int"
        wait_for(lambda: not self.sql(held), "every lock to be freed")
        size = self.settings.pool_size
        # Beside the pool: the job queue, and the periodic tasks.
        most = f"SELECT count(*) <= {size + 2} AS fits {OTHER_SESSIONS}"
        wait_for(lambda: self.sql(most)[0]["fits"], "connections to close")
        with ThreadPoolExecutor(size) as threads:
            with self.locked("institutions"):
                asked = [threads.submit(self[None].query, SITES) for _ in range(size)]
                wait_for(lambda: len(self.blocked()) == size, "the whole pool to be used")
            assert all(each.result()["sites"] for each in asked)

    def assert_no_internal_error(self):
        marks = ("raised an error", "Exception in ASGI application", "was never retrieved")
        errors = self.command.logs("error")
        assert not any(mark in each for each in errors for mark in marks), self.command.output
