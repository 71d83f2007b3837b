"""For examples that need a setting which the demo lacks."""

from contextlib import contextmanager

from tests.harness.server import Server


@contextmanager
def restarted(demo, **settings):
    demo.stop()
    server = Server(demo.database_url, demo.settings.data, **settings)
    try:
        yield server
    finally:
        server.stop()
