import pytest

from tests.field_workers.team import Team
from tests.harness.twilio import Twilio


@pytest.fixture(scope="module")
def team(launch_for_module):
    with Twilio() as twilio:
        server = launch_for_module(**twilio.settings, max_attempts_per_address=10_000)
        yield Team(server, twilio)
