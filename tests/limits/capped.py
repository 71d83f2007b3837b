"""`cohortgate serve` with its default limits, as a process that cannot take more than CAP."""

import resource
import signal
from contextlib import ExitStack

from cohortgate.core.settings import Settings
from tests.cli.running import Started
from tests.harness.postgres import SECRET_KEY
from tests.harness.server import Server

MIB = 2**20
CAP = 640 * MIB


class CappedServer(Server):
    """The cap is RLIMIT_DATA. RLIMIT_AS would also count addresses that are never used."""

    def __init__(self, database_url, folder):
        settings = {"database_url": database_url, "secret_key": SECRET_KEY}
        self.database_url, self.settings = database_url, Settings(data=folder, **settings)
        self._clients, self._signed_in = [], {}
        self.after_case = ExitStack()
        """Undoes what a case has set up."""
        self.started = Started(
            folder, "serve", "--data", folder, "--port", 0, "--outbox", **settings
        )
        try:
            self.url = self.started.ready().url
            resource.prlimit(self.started.process.pid, resource.RLIMIT_DATA, (CAP, CAP))
        except BaseException:
            self.stop()
            raise

    def stop(self):
        for client in self._clients:
            client.http.close()
        # A server that one request has stalled heeds no other signal. The database is not its own.
        self.started.stop(signal.SIGKILL)
