import pytest

from tests.harness.partner import Partner


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.fixture
def partner(server):
    return Partner(server)
