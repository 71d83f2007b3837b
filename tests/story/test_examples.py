"""Every operation in queries/ is run.

Those in queries/FEATURE are run by `run_all(demo)` in tests/story/runs/FEATURE.py.
"""

from collections import Counter
from importlib import import_module

import graphql
import pytest

from cohortgate.api.schema import schema as api_schema
from tests.harness.client import QUERIES, Client

FILES = sorted(path.relative_to(QUERIES) for path in QUERIES.rglob("*.graphql"))


def parse(path):
    return graphql.parse((QUERIES / path).read_text("utf-8"))


def operations(paths):
    definitions = (definition for path in paths for definition in parse(path).definitions)
    return [each for each in definitions if isinstance(each, graphql.OperationDefinitionNode)]


@pytest.fixture
def succeeded(monkeypatch):
    """The names of the examples that have given a value for each root field, and no error."""
    names, example = set(), Client.example

    def recording(client, name, /, **variables):
        data = example(client, name, **variables)
        if None not in data.values():
            names.add(name)
        return data

    monkeypatch.setattr(Client, "example", recording)
    return names


@pytest.mark.parametrize("feature", sorted({path.parts[0] for path in FILES}))
def test_every_example_of_a_feature_succeeds(feature, demo, succeeded):
    import_module(f"tests.story.runs.{feature.replace('-', '_')}").run_all(demo)

    written = operations(path for path in FILES if path.parts[0] == feature)
    assert {operation.name.value for operation in written} - succeeded == set()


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
