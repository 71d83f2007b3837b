import pytest

from tests.exports.diary import answered_diary
from tests.exports.reading import Exports


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(max_exports=2)


@pytest.fixture(scope="module")
def diary(server):
    return answered_diary(server)


@pytest.fixture
def exports(server, diary):
    """The diary, as the admin gets it."""
    return Exports(server, "admin", diary)
