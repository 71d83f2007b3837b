import pytest

from tests.cli.conftest import database  # noqa: F401
from tests.releases.names import METRICS_TOKEN, public_names
from tests.releases.recording import record


@pytest.fixture(scope="session")
def today(postgres, tmp_path_factory):
    """A record of the code as it is. Making it shows that the next release can be recorded."""
    folder = tmp_path_factory.mktemp("today")
    record(postgres, folder, tmp_path_factory.mktemp("data"))
    return folder


@pytest.fixture(scope="module")
def names(launch_for_module):
    server = launch_for_module("tables", metrics_token=METRICS_TOKEN)
    found = public_names(server)
    server.stop()
    return found
