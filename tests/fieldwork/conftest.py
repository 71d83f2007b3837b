import pytest

from tests.fieldwork.interviewing import add_study, add_survey, add_worker


@pytest.fixture(scope="module")
def server(launch_for_module):
    """The demo, with the survey `survey_id`, and `colleague`, who is a second volunteer."""
    server = launch_for_module(max_attempts_per_address=1000)
    server.survey_id = add_survey(server)
    add_worker(server, "colleague", "+12065550150")
    return server


@pytest.fixture
def study(server):
    return add_study(server)
