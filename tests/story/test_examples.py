"""Every operation in queries/ is run.

Those in queries/FEATURE are run by `run_all(demo)` in tests/story/runs/FEATURE.py.
"""

from collections import Counter
from functools import cache
from importlib import import_module

import graphql
import pytest

from cohortgate.api.schema import schema as api_schema
from tests.audit.trail import Trail
from tests.harness.client import QUERIES, Client
from tests.harness.comparing import without_chance, without_links

FILES = sorted(path.relative_to(QUERIES) for path in QUERIES.rglob("*.graphql"))


def parse(path):
    return graphql.parse((QUERIES / path).read_text("utf-8"))


def operations(paths):
    definitions = (definition for path in paths for definition in parse(path).definitions)
    return [each for each in definitions if isinstance(each, graphql.OperationDefinitionNode)]


QUERY_NAMES = {
    each.name.value for each in operations(FILES) if each.operation is graphql.OperationType.QUERY
}


def replies_of_run(feature, server, monkeypatch, twin=None):
    """Each example's name and data, in order. `twin()` must give the same reply to each query."""
    replies, example = [], Client.example

    def recording(client, name, /, **variables):
        replies.append((name, data := example(client, name, **variables)))
        if twin and name in QUERY_NAMES and str(client.http.base_url) == server.url:
            other = twin().client(headers=client.http.headers)
            other.http.cookies = client.http.cookies
            assert without_links(example(other, name, **variables)) == without_links(data)
        return data

    with monkeypatch.context() as patch:
        patch.setattr(Client, "example", recording)
        import_module(f"tests.story.runs.{feature.replace('-', '_')}").run_all(server)
    return replies


@pytest.mark.any_process
@pytest.mark.parametrize("feature", sorted({path.parts[0] for path in FILES}))
def test_every_example_succeeds_alike_with_and_without_the_plan(feature, demo, launch, monkeypatch):
    same = {"database_url": demo.database_url, "data": demo.settings.data, "public_url": demo.url}
    twin = cache(lambda: launch(**same, execution_plan=False))
    planned = replies_of_run(feature, demo, monkeypatch, twin)
    # A mutation cannot be sent twice, so those are compared on a second registry.
    stock = replies_of_run(feature, launch(execution_plan=False), monkeypatch)

    written = operations(path for path in FILES if path.parts[0] == feature)
    succeeded = {name for name, data in planned if None not in data.values()}
    assert {operation.name.value for operation in written} - succeeded == set()
    for ours, theirs in zip(planned, stock, strict=True):
        if ours[0] not in QUERY_NAMES:
            assert without_chance(ours[1]) == without_chance(theirs[1]), ours[0]
    assert Trail(demo.database_url).mismatches() == []


@pytest.mark.parametrize("path", FILES, ids=str)
def test_a_file_is_valid_by_itself_and_names_and_explains_each_operation(path):
    assert graphql.validate(api_schema.graphql_schema, parse(path)) == []
    for operation in operations([path]):
        assert operation.name is not None
        assert operation.loc.start_token.prev.kind is graphql.TokenKind.COMMENT


def test_no_two_examples_share_a_name():
    counts = Counter(operation.name.value for operation in operations(FILES))

    assert [name for name, count in counts.items() if count > 1] == []


def test_every_root_field_has_an_example():
    schema = api_schema.graphql_schema
    shown = {
        field.name.value
        for operation in operations(FILES)
        for field in operation.selection_set.selections
    }

    assert {*schema.query_type.fields, *schema.mutation_type.fields} - shown == set()
