import pytest

from tests.harness.partner import Partner, patient
from tests.harness.receiver import ALLOWED

_NO_LIMITS = {
    "max_query_aliases": 10**6,
    "max_query_tokens": 10**7,
    "max_query_depth": 100,
    "max_nodes": 10**30,
    "max_mutations": 10**4,
}


@pytest.fixture(scope="module")
def server(launch_for_module):
    """A demo that takes many questions in one request."""
    return launch_for_module(**_NO_LIMITS, **ALLOWED)


@pytest.fixture(scope="module")
def partner(server):
    """It has asked one patient for consent, who is enrolled at north."""
    partner = Partner(server)
    partner.capture(patient("MRN-4471")).raise_for_status()
    return partner
