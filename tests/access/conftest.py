import pytest

pytest.register_assert_rewrite("tests.access.world")

from tests.access.world import World, build  # noqa: E402
from tests.harness.server import Server  # noqa: E402


@pytest.fixture(scope="session")
def built_world(postgres, tmp_path_factory):
    """Only its database outlives the building, so that no server runs beside other tests."""
    url = postgres.create("tables")
    server = Server(url, tmp_path_factory.mktemp("data"))
    try:
        built = build(server)
    finally:
        server.stop()
    yield built
    postgres.drop(url)


@pytest.fixture(scope="module")
def shared_world(built_world, launch_for_module):
    """For tests that change nothing, or restore it themselves."""
    server = launch_for_module(database_url=built_world.server.database_url)
    return World(server, built_world.ids, built_world.tokens)


@pytest.fixture
def world(shared_world):
    yield shared_world
    shared_world.restore()
