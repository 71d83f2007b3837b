"""No root field of the schema answers changed arguments with INTERNAL."""

from itertools import cycle

import pytest

from cohortgate.api.schema import schema
from tests.access.conftest import receiver  # noqa: F401
from tests.access.world import SETTINGS, build
from tests.fuzzing import campaign
from tests.fuzzing.schema_fuzzer import SchemaFuzzer
from tests.harness.smtp import smtp_server


@pytest.fixture(scope="module")
def fuzzer(launch_for_module, receiver):  # noqa: F811
    server = launch_for_module("tables", **SETTINGS, **campaign.WITHOUT_LOCKOUTS)
    with smtp_server() as inbox:
        yield SchemaFuzzer(build(server, receiver), inbox.port)


@pytest.mark.parametrize("root", ["Query", "Mutation"])
def test_every_root_field_answers_or_refuses(fuzzer, root):
    calls = [call for call in fuzzer.calls if call.coordinate.startswith(root)]
    assert {call.coordinate.split(".")[1] for call in calls} == set(
        schema.graphql_schema.type_map[root].fields
    )
    # The suite has time for one round of each. A campaign spends more where more can vary.
    weighted = [call for call in calls for _ in range(fuzzer.weight(call) - 1)]
    order = cycle(calls + weighted)

    outcomes = campaign.run(root, len(calls), lambda x: fuzzer.run(x, next(order)), fuzzer.sent)

    assert outcomes["success"] > outcomes.total() / 10, "The fuzzer does not reach far."
