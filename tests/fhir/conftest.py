import pytest

pytest.register_assert_rewrite("tests.fhir.doors", "tests.fhir.steps")

from tests.fhir.doors import Graph, Rest  # noqa: E402
from tests.fhir.steps import new_partner  # noqa: E402


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module()


@pytest.fixture
def partner(server):
    return new_partner(server)


@pytest.fixture(params=[Rest, Graph], ids=["FHIR", "GraphQL"])
def door_of(request):
    return request.param


@pytest.fixture
def door(door_of, partner):
    return door_of(partner)
