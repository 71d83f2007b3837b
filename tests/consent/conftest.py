import pytest

from tests.consent.forms import add_signer


@pytest.fixture(scope="module")
def server(launch_for_module):
    shared = launch_for_module("tables")
    shared.add_user("admin", "SYSTEM admin")
    return shared


@pytest.fixture
def signer(server):
    return add_signer(server)
