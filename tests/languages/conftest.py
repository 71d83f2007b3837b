import pytest


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()
