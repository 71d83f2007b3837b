import pytest

from tests.consent.asking import NO_EXPIRY_JOB
from tests.consent.forms import add_signer
from tests.harness.partner import Partner


@pytest.fixture(scope="module")
def server(launch_for_module):
    shared = launch_for_module("tables", **NO_EXPIRY_JOB)
    shared.add_user("admin", "SYSTEM admin")
    return shared


@pytest.fixture
def signer(server):
    return add_signer(server)


@pytest.fixture(scope="module")
def partner(server):
    return Partner(server)
