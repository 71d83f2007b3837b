"""A real `cohortgate serve`, which tests use as they use a `Server`."""

import re
from contextlib import ExitStack, contextmanager

from cohortgate.core.settings import Settings
from tests.cli.running import Started
from tests.harness.postgres import SECRET_KEY
from tests.harness.server import Server, wait_for
from tests.harness.smtp import smtp_server


class Served(Server):
    """Several can start at once. Call `ready` before the first request.

    `url` is how the test reaches the database. By default the process does so too.
    """

    def __init__(self, folder, url, *flags, **settings):
        settings = {"database_url": url, "secret_key": SECRET_KEY} | settings
        self.variables = {name: str(value) for name, value in settings.items() if value is not None}
        self.database_url = url
        self.settings = Settings(**settings | {"database_url": url, "direct_database_url": None})
        self.command = Started(folder, "serve", "--port", 0, *flags, **self.variables)
        self._clients, self._signed_in = [], {}

    def ready(self):
        def port():
            assert self.command.process.poll() is None, self.command.output
            return re.search(r'"port": (\d+)', self.command.output)

        self.url = f"http://127.0.0.1:{wait_for(port, 'the port', 90)[1]}"
        assert self[None].http.get("/readyz").status_code == 200
        return self

    def stop(self):
        for client in self._clients:
            client.http.close()
        return self.command.stop()


@contextmanager
def serving(postgres, tmp_path_factory, count, *flags, **settings):
    """Gives so many servers on one new copy of the demo's data."""
    with ExitStack() as stack:
        url = postgres.create("demo")
        stack.callback(postgres.drop, url)
        servers = []
        for _ in range(count):
            servers.append(Served(tmp_path_factory.mktemp("served"), url, *flags, **settings))
            stack.callback(servers[-1].stop)
        yield [server.ready() for server in servers]


@contextmanager
def mailing(server):
    """Gives the inbox of an SMTP server, since there is no data folder for an outbox."""
    with smtp_server() as inbox:
        wanted = {"host": "127.0.0.1", "port": inbox.port, "sender": "desk@example.org"}
        server["admin"].mutate("mailSettingsSet", input=wanted)
        yield inbox
        server.finish_jobs()
