import pytest

from tests.responses.answering import Form
from tests.surveys.building import create_survey, open_registry, sleep_items


@pytest.fixture(scope="module")
def server(launch_for_module):
    server = open_registry(launch_for_module)
    server.register("mira")
    return server


@pytest.fixture
def form(server):
    """A new survey with a question of each type, before `mira`."""
    return Form(server, "mira", create_survey(server["admin"], *sleep_items()))
