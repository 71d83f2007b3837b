import pytest


@pytest.fixture(scope="module")
def shared(launch_for_module):
    """A demo for the tests of one file that do not disturb each other."""
    return launch_for_module()
