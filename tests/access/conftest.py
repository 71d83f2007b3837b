import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

pytest.register_assert_rewrite("tests.access.world", "tests.access.matrix", "tests.access.trail")

from tests.access.world import SETTINGS, World, build  # noqa: E402
from tests.harness.server import Server  # noqa: E402


class _Accepting(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["content-length"]))
        self.send_response_only(204)
        self.end_headers()


@pytest.fixture(scope="session")
def receiver():
    """An address that takes every webhook, so that no job is left waiting."""
    with HTTPServer(("127.0.0.1", 0), _Accepting) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}/hook"
        listener.shutdown()


@pytest.fixture(scope="session")
def built_world(postgres, tmp_path_factory, receiver):
    """Only its database outlives the building, so that no server runs beside other tests."""
    url = postgres.create("tables")
    server = Server(url, tmp_path_factory.mktemp("data"), **SETTINGS)
    try:
        built = build(server, receiver)
    finally:
        server.stop()
    yield built
    postgres.drop(url)


@pytest.fixture(scope="module")
def open_world(built_world, launch_for_module):
    """Starts a server on the world's database."""

    def start(**settings):
        first = built_world.server
        # The partners' tokens name the first server as their issuer.
        server = launch_for_module(
            database_url=first.database_url, public_url=first.url, **SETTINGS | settings
        )
        return World(server, built_world.ids, built_world.tokens)

    return start


@pytest.fixture(scope="module")
def shared_world(open_world):
    """For tests that change nothing, or restore it themselves."""
    return open_world()


@pytest.fixture
def world(shared_world):
    yield shared_world
    shared_world.restore()
