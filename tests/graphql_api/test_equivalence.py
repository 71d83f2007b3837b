"""The plan and our merging rule, against graphql-core's own."""

import json
import re
from collections import Counter
from random import Random

import graphql
import pytest

from cohortgate.api.execution.merging import first_conflict
from cohortgate.api.schema import schema
from cohortgate.ops.demo.content import SURVEY_ID
from tests.graphql_api.in_process import in_path_order
from tests.graphql_api.random_queries import MISSING, RandomQuery

SCHEMA = schema.graphql_schema
LIMITS = {"max_nodes": 10**12, "max_query_depth": 50, "max_query_aliases": 500}
TABLES = {
    "institution": "institutions",
    "user": "users",
    "committee": "committees",
    "study": "studies",
    "quickStart": "quick_starts",
    "consent": "consents",
    "consentType": "consent_types",
    "consentDocument": "consent_documents",
    "consentBundle": "consent_bundles",
    "question": "questions",
    "survey": "surveys",
    "response": "responses",
    "participant": "enrollments",
    "interview": "interviews",
    "fieldStudy": "field_studies",
    "fieldStudyExport": "field_studies",
    "fieldStudyPicture": "field_studies",
    "fieldWorker": "users",
    "surveyExport": "surveys",
}


@pytest.fixture(scope="module")
def server(launch_for_module):
    server = launch_for_module(**LIMITS, max_attempts_per_account=100)
    [form] = server.sql("SELECT id FROM consent_types WHERE is_informed_consent")
    bundle = {"name": "all", "consentTypeIds": [form["id"]]}
    server["admin"].mutate("consentBundleCreate", input=bundle)
    change = {"surveyId": SURVEY_ID, "answers": [{"key": "town", "textValue": "Elsewhere"}]}
    server["participant"].mutate("answersSubmit", input=change)
    server.register("southerner", siteId=server.institution_id("south"), language="es")
    return server


@pytest.fixture(scope="module")
def ids(server):
    def of(table):
        return [str(row["id"]) for row in server.sql(f"SELECT id FROM {table} ORDER BY ctid")]

    return {field: [*of(table) * 3, MISSING] for field, table in TABLES.items()}


def is_allowed(query):
    rules = [graphql.MaxIntrospectionDepthRule]
    return not graphql.validate(SCHEMA, graphql.parse(query.text), rules)


@pytest.fixture(scope="module")
def stock(server, launch_for_module):
    """A second server on the same data."""
    return launch_for_module(
        database_url=server.database_url, public_url=server.url, execution_plan=False, **LIMITS
    )


@pytest.mark.parametrize(
    "caller",
    [
        None,
        "admin",
        "north-admin",
        "north-coordinator",
        "researcher",
        "participant",
        "southerner",
        "volunteer",
        "manager",
    ],
)
def test_random_queries_get_the_stock_executors_data_and_errors(server, stock, ids, caller):
    random = Random(str(caller))
    drawn = (RandomQuery(SCHEMA, random, ids) for _ in range(300))
    # Most fields refuse an anonymous caller.
    least_clean = 5 if caller else 2
    codes, on_stock = Counter(), stock.client(server[caller].token)
    for number, query in enumerate(drawn):
        if number >= 30 and codes["none"] >= least_clean:
            break
        if not is_allowed(query):
            continue
        ours, expected = (x.send(query.text, query.variables) for x in (server[caller], on_stock))
        assert "data" in ours.body, (query.text, ours.errors)
        # As text, since the order of keys counts too.
        assert json.dumps(ours.data) == json.dumps(expected.data), query.text
        assert in_path_order(ours.body) == in_path_order(expected.body), query.text
        codes.update(ours.codes or ["none"])
    assert codes["none"] >= least_clean
    assert "INTERNAL" not in codes


def test_introspection_gets_the_stock_executors_reply(server, stock):
    text = graphql.get_introspection_query(
        specified_by_url=True, directive_is_repeatable=True, input_value_deprecation=True
    )
    assert server[None].send(text).body == stock[None].send(text).body


def test_a_cached_plan_follows_each_requests_switches(server):
    text = """query ($on: Boolean = true, $code: String!) {
      language(code: $code) { code name @include(if: $on) }
    }"""
    for variables, expected in [
        ({"code": "de", "on": False}, {"code": "de"}),
        ({"code": "de"}, {"code": "de", "name": "German"}),
        ({"code": "it", "on": True}, {"code": "it", "name": "Italian"}),
        ({"code": "it", "on": False}, {"code": "it"}),
    ]:
        assert server[None].query(text, **variables) == {"language": expected}
    assert server[None].send(text, {"code": "it", "on": None}).codes == ["BAD_USER_INPUT"]


def test_fields_conflict_exactly_where_the_stock_rule_says_so():
    random, verdicts = Random(1), Counter()
    for _ in range(120):
        text = RandomQuery(SCHEMA, random, {}).text
        document = graphql.parse(re.sub(r"key\d+", lambda _: random.choice("ab"), text))
        stock = graphql.validate(SCHEMA, document, [graphql.OverlappingFieldsCanBeMergedRule])
        assert bool(first_conflict(document)) == bool(stock), graphql.print_ast(document)
        verdicts[bool(stock)] += 1
    assert min(verdicts[True], verdicts[False]) >= 10


@pytest.mark.parametrize(
    ("one", "other", "conflicts"),
    [
        ('(a: 1, b: {c: [1, $d], e: "f"})', '(b: {e: "f", c: [1, $d]}, a: 1)', False),
        ("(a: [1, 2])", "(a: [2, 1])", True),
        ("(a: $b)", "(a: $c)", True),
        ('(a: "1")', "(a: 1)", True),
        ("(a: null)", "", True),
    ],
)
def test_arguments_are_compared_by_value_in_any_order(one, other, conflicts):
    document = graphql.parse(f"{{ field{one} field{other} }}")
    assert bool(first_conflict(document)) is conflicts
