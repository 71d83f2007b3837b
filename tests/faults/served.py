"""A registry under a real `cohortgate serve`, with the harness's ways to ask it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
from anyio.from_thread import start_blocking_portal

from cohortgate.db.engine import connect
from cohortgate.settings import Settings
from tests.cli.running import Started
from tests.harness.postgres import SECRET_KEY
from tests.harness.server import Server, wait_for

SITES = "{ sites { totalCount } }"
_OTHERS = """FROM pg_stat_activity WHERE datname = current_database()
    AND backend_type = 'client backend' AND pid <> pg_backend_pid()"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Served(Server):
    """`url` is how the test reaches the database. By default the process does so too."""

    def __init__(self, url, data, workers=1, **settings):
        settings = {"database_url": url, "secret_key": SECRET_KEY} | settings
        given = {name: str(value) for name, value in settings.items() if value is not None}
        self.database_url = url
        self.settings = Settings(
            **settings | {"database_url": url, "direct_database_url": None, "data": data}
        )
        flags = ("--data", data, "--port", 0, "--workers", workers, "--outbox")
        self.command = Started(data, "serve", *flags, **given)
        self._clients, self._signed_in = [], {}

    def __enter__(self):
        try:
            self.url = self.command.ready().url
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_error):
        self.stop()

    def stop(self):
        for client in self._clients:
            client.http.close()
        return self.command.stop()

    def workers(self):
        children = psutil.Process(self.command.process.pid).children()
        return [x for x in children if not has_ended(x) and "--multiprocessing-fork" in x.cmdline()]

    def wait_for_workers(self, count):
        """Until that many have started, which each shows by a connection that asks for jobs."""
        queues = f"SELECT pid {_OTHERS} AND query ILIKE '%pgqueuer%' AND query NOT LIKE 'DELETE%'"
        wait_for(lambda: len(self.sql(queues)) >= count, "workers", 90)

    def blocked(self):
        """The statements that wait for a table's lock."""
        return self.sql(f"SELECT pid {_OTHERS} AND wait_event = 'relation'")

    def locked(self, table):
        """Whatever needs the table waits until the block ends."""
        return self.holding(f"LOCK {table}")

    @contextmanager
    def holding(self, statement):
        with start_blocking_portal() as portal:
            connection = portal.call(connect, self.database_url)
            try:
                portal.call(connection.execute, f"BEGIN; {statement}")
                yield
            finally:
                portal.call(connection.close)

    def assert_nothing_leaked(self):
        """No transaction or lock is left, and the one worker can still use its whole pool."""
        held = f"SELECT 1 FROM pg_locks WHERE pid IN (SELECT pid {_OTHERS})"
        wait_for(lambda: not self.sql(held), "every lock to be freed")
        size = self.settings.pool_size
        # Beside the pool: the job queue, and the chores.
        most = f"SELECT count(*) <= {size + 2} AS fits {_OTHERS}"
        wait_for(lambda: self.sql(most)[0]["fits"], "connections to close")
        with ThreadPoolExecutor(size) as threads:
            with self.locked("institutions"):
                asked = [threads.submit(self[None].query, SITES) for _ in range(size)]
                wait_for(lambda: len(self.blocked()) == size, "the whole pool to be used")
            assert all(each.result()["sites"] for each in asked)

    def assert_no_internal_error(self):
        unexpected = {"A field raised an error", "A request raised an error"}
        assert not unexpected & set(self.command.logs("error")), self.command.output
