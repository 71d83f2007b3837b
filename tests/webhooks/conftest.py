import pytest

from tests.harness.receiver import ALLOWED, Receiver
from tests.webhooks.hook import Hook


@pytest.fixture(scope="module")
def listening():
    with Receiver() as running:
        yield running


@pytest.fixture(scope="module")
def shared(listening, launch_for_module):
    return launch_for_module(**ALLOWED, retry_seconds=0.05, consent_expiry_check_seconds=0.2)


@pytest.fixture
def server(shared):
    """A registry with no webhook, in which `participant` has an active consent."""
    shared.sql("DELETE FROM webhook_deliveries")
    shared.sql("DELETE FROM webhooks")
    shared.sql("DELETE FROM pgqueuer")
    shared["participant"].mutate("informedConsentSet", consent=True)
    return shared


@pytest.fixture
def receiver(server, listening):
    listening.reply, listening.is_down = (200, {}), False
    return listening


@pytest.fixture
def hook(server, receiver):
    """A webhook for the whole registry."""
    return Hook(server, receiver)
