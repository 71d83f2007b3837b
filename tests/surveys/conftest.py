import pytest

from tests.surveys.building import open_registry


@pytest.fixture(scope="module")
def server(launch_for_module):
    return open_registry(launch_for_module)


@pytest.fixture
def admin(server):
    return server["admin"]
