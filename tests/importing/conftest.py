import pytest

from tests.surveys.building import open_registry


@pytest.fixture(scope="module")
def server(launch_for_module):
    server = open_registry(launch_for_module)
    server.register("mira")
    return server
