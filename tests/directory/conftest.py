import pytest

from tests.directory.staff import hire


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.fixture(scope="module")
def north(server):
    return server.institution_id("north")


@pytest.fixture(scope="module")
def south(server):
    return server.institution_id("south")


@pytest.fixture
def member(server):
    """An accepted member at `north`, whom no other test uses."""
    return hire(server)


@pytest.fixture(scope="module")
def bystander(server):
    """The same, shared by the tests of a file that change nothing."""
    return hire(server)
