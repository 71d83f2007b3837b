"""No root field of the schema answers changed arguments with INTERNAL."""

from itertools import cycle
from urllib.parse import urlsplit

import pytest

from cohortgate.api.schema import executable_schema
from tests.access.conftest import _kept_connection, receiver  # noqa: F401
from tests.access.world import SETTINGS, build
from tests.fuzzing import campaign
from tests.fuzzing.schema_fuzzer import SchemaFuzzer
from tests.harness.postgres import sql
from tests.harness.smtp import smtp_server


@pytest.fixture(scope="module")
def database_url(postgres):
    url = postgres.create("tables")
    # Each round commits several times, and need not wait for the disk.
    sql(url, f"ALTER DATABASE {urlsplit(url).path[1:]} SET synchronous_commit = off")
    yield url
    postgres.drop(url)


@pytest.fixture(scope="module")
def fuzzer(database_url, launch_for_module, receiver):  # noqa: F811
    server = launch_for_module(database_url=database_url, **SETTINGS, **campaign.WITHOUT_LOCKOUTS)
    with smtp_server() as inbox, _kept_connection(server.database_url) as server.sql:
        yield SchemaFuzzer(build(server, receiver), inbox.port)


@pytest.mark.parametrize("root", ["Query", "Mutation"])
def test_every_root_field_answers_or_refuses(fuzzer, root):
    calls = [call for call in fuzzer.calls if call.coordinate.startswith(root)]
    assert {call.coordinate.split(".")[1] for call in calls} == set(
        executable_schema().type_map[root].fields
    )
    # The suite has time for one round of each. A campaign spends more where more can vary.
    weighted = [call for call in calls for _ in range(fuzzer.weight(call) - 1)]
    order = cycle(calls + weighted)

    outcomes = campaign.run(root, len(calls), lambda x: fuzzer.run(x, next(order)), fuzzer.sent)

    assert outcomes["success"] > outcomes.total() / 10, "The fuzzer does not reach far."
