import pytest

from tests.erasure.person import new_person
from tests.harness.receiver import ALLOWED


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(**ALLOWED, max_attempts_per_address=1000, retry_seconds=0.05)


@pytest.fixture
def person(server):
    return new_person(server)
