import pytest

from tests.consent.asking import Patient
from tests.consent.conftest import partner, server
from tests.consent.forms import add_form

__all__ = ["partner", "server"]


@pytest.fixture
def asked(server, partner):
    return Patient(partner, add_form(server, "I agree.", es="Estoy de acuerdo."))
