"""Each limit serves what is at it, and refuses by name what is over it."""

import json

import graphql
import pytest

from cohortgate.ops.demo.content import SURVEY_ID


def assert_refused(reply, setting):
    name = f"COHORTGATE_{setting}"
    assert "data" not in reply.body
    [error] = reply.errors
    assert error["extensions"] == {"code": "LIMIT_EXCEEDED", "limit": name}
    assert name in error["message"]


def numbered(pattern, count):
    return " ".join(pattern.replace("#", str(number)) for number in range(count))


def tokens(count):
    return "{" + " __typename" * (count - 2) + "}"


def depth(levels):
    chain = "previousVersion {" * (levels - 2) + "id" + "}" * (levels - 2)
    return f'{{ survey(id: "{SURVEY_ID}") {{ ...Chain }} }} fragment Chain on Survey {{ {chain} }}'


def aliases(count):
    return "{" + numbered("a#: __typename", count) + "}"


def aliases_in_a_reused_fragment(count):
    fragment = "fragment Many on LanguageConnection {" + numbered("a#: totalCount", 24) + "}"
    uses = "languages { ...Many } languages { ...Many }"
    return "{" + uses + numbered(" b#: __typename", count - 48) + "}" + fragment


def page(size):
    return f"{{ consentTypes {{ nodes {{ documents(last: {size}) {{ totalCount }} }} }} }}"


def characters(count):
    return "{ __typename }".ljust(count)


@pytest.mark.parametrize(
    ("make", "most", "setting"),
    [
        (tokens, 10_000, "MAX_QUERY_TOKENS"),
        (characters, 200_000, "MAX_QUERY_TOKENS"),
        (depth, 15, "MAX_QUERY_DEPTH"),
        (aliases, 50, "MAX_QUERY_ALIASES"),
        (aliases_in_a_reused_fragment, 50, "MAX_QUERY_ALIASES"),
        (page, 100, "MAX_PAGE_SIZE"),
    ],
)
def test_a_document_is_served_up_to_the_default_limit(shared, make, most, setting):
    assert shared["admin"].query(make(most))
    assert_refused(shared["admin"].send(make(most + 1)), setting)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_is_read_up_to_four_mebibytes(shared, chunked):
    def post(size):
        body = json.dumps({"query": "{ __typename }"}).ljust(size).encode()
        headers = {"content-type": "application/json"}
        content = iter([body]) if chunked else body
        return shared["admin"].http.post("/graphql", content=content, headers=headers)

    assert post(4 * 2**20).json() == {"data": {"__typename": "Query"}}
    refusal = post(4 * 2**20 + 1)
    assert refusal.status_code == 413
    assert refusal.json()["errors"][0]["extensions"]["limit"] == "COHORTGATE_MAX_BODY_BYTES"


def test_ten_mutations_run_and_of_eleven_none_does(shared):
    create = 'm#: institutionCreate(input: {code: "c#", name: "N#"}) { userErrors { code } }'
    admin = shared["admin"]
    with shared.unchanged():
        assert_refused(admin.send(f"mutation {{ {numbered(create, 11)} }}"), "MAX_MUTATIONS")
    done = admin.query(f"mutation {{ {numbered(create, 10)} }}")
    assert list(done.values()) == [{"userErrors": []}] * 10


@pytest.fixture(scope="module")
def strict(launch_for_module):
    return launch_for_module(
        max_nodes=111, default_page_size=3, introspection=False, statement_timeout_seconds=0.5
    )


def test_the_estimate_multiplies_pages_down_the_query(strict):
    text = """query ($outer: Int) {
      consentTypes(first: $outer) { nodes { documents(first: 9) { nodes { id } } } }
    }"""
    # One connection, then for each of 10 types itself, a connection and 9 documents.
    assert strict[None].query(text, outer=10)
    assert_refused(strict[None].send(text, {"outer": 11}), "MAX_NODES")


def test_a_list_far_longer_than_its_estimate_is_refused(strict):
    items = [{"required": False, "question": {"type": "BOOL", "text": "Is it so?"}}] * 600
    made = strict["admin"].mutate(
        "surveyCreate", "survey { id }", input={"name": "L", "items": items}
    )
    reply = strict["admin"].send(
        f'{{ survey(id: "{made["survey"]["id"]}") {{ items {{ key }} }} }}'
    )
    assert reply.data == {"survey": None}
    assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_MAX_NODES"


def test_a_page_without_a_size_has_the_default_size(strict):
    assert len(strict[None].query("{ languages { nodes { code } } }")["languages"]["nodes"]) == 3


def test_a_slow_statement_is_cancelled_and_its_neighbours_are_answered(strict):
    strict.sql("ALTER TABLE consent_bundles RENAME TO bundles")
    strict.sql("CREATE VIEW consent_bundles AS SELECT * FROM bundles WHERE pg_sleep(30) IS NULL")
    strict.sql("INSERT INTO bundles (id, name, name_folded) VALUES (gen_random_uuid(), 's', 's')")
    reply = strict[None].send("{ consentBundles { totalCount } sites { totalCount } }")
    assert reply.data == {"consentBundles": None, "sites": {"totalCount": 2}}
    assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_STATEMENT_TIMEOUT_SECONDS"


@pytest.mark.parametrize("type_depth", [9, 100])
def test_the_standard_introspection_query_describes_the_schema(shared, type_depth):
    data = shared[None].query(graphql.get_introspection_query(type_depth=type_depth))
    assert "viewer" in graphql.build_client_schema(data).query_type.fields


def test_introspection_that_multiplies_itself_gets_one_refusal(shared):
    text = "{" + numbered("a#: __schema { types { ...Type } }", 50) + "}"
    fields = "fields { name args { name } type { kind name ofType { kind name } } }"
    fragment = f"fragment Type on __Type {{ {fields} }}"
    reply = shared[None].send(text + fragment)
    assert (reply.data, reply.codes) == (None, ["LIMIT_EXCEEDED"])


def test_only_an_input_type_says_whether_it_is_one_of(shared):
    text = '{ __type(name: "CoordinatesInput") { isOneOf inputFields { type { isOneOf } } } }'
    wrapped = {"type": {"isOneOf": None}}
    assert shared[None].query(text) == {"__type": {"isOneOf": False, "inputFields": [wrapped] * 2}}


def test_the_setting_closes_introspection_and_suggestions(shared, strict):
    for text in (graphql.get_introspection_query(), '{ __type(name: "User") { name } }'):
        reply = strict["admin"].send(text)
        assert (reply.data, set(reply.codes)) == (None, {"GRAPHQL_VALIDATION_FAILED"})
    assert strict[None].query("{ __typename }") == {"__typename": "Query"}
    misspelt = "query ($f: ParticipantFilter) { participants(filter: $f) { totalCount } }"
    for request in [("{ viewr { id } }",), (misspelt, {"f": {"serch": "a"}})]:
        assert "Did you mean" in shared[None].send(*request).http.text
        assert "Did you mean" not in strict[None].send(*request).http.text


def chain(links, spreads):
    pairs = ((number, f"...F{number + 1} " * spreads) for number in range(links))
    fragments = " ".join(f"fragment F{number} on Query {{ {body} }}" for number, body in pairs)
    return f"{{ ...F0 }} {fragments} fragment F{links} on Query {{ __typename }}"


EXCESSIVE = {
    "a fragment bomb": (chain(30, 2), "MAX_QUERY_TOKENS"),
    "nested braces": ("{ viewer " * 3000 + "}" * 3000, "MAX_QUERY_DEPTH"),
    "fewer nested braces": ("{ viewer " * 150 + "{ id }" + "}" * 150, "MAX_QUERY_DEPTH"),
    "many comments": ("#\n" * 10_001 + "{ __typename }", "MAX_QUERY_TOKENS"),
    "many operations that share a large fragment": (
        numbered("query Q# { ...Large }", 200) + "fragment Large on Query" + tokens(200),
        "MAX_QUERY_TOKENS",
    ),
}


@pytest.mark.parametrize("name", EXCESSIVE)
def test_an_excessive_document_is_refused_by_name(shared, name):
    text, setting = EXCESSIVE[name]
    assert_refused(shared[None].send(text), setting)


INTRICATE = {
    "a long chain of fragments": chain(1000, 1),
    "a shorter chain of fragments": chain(210, 1),
    "nested lists": "{ viewer(language: " + "[" * 4000 + "]" * 4000 + ") }",
}


@pytest.mark.parametrize("name", INTRICATE)
def test_nesting_that_no_setting_would_allow_names_none(shared, name):
    [error] = shared[None].send(INTRICATE[name]).errors
    assert error["extensions"] == {"code": "GRAPHQL_VALIDATION_FAILED"}
    assert error["message"].endswith("nest too deeply to be read.")


@pytest.mark.parametrize(
    "fragments",
    [
        "fragment A on Query { ...A }",
        "fragment A on Query { ...B } fragment B on Query { __typename ...A }",
        "fragment A on Query { profileSurvey { ...B } } fragment B on Survey { previousVersion { ...B } }",  # noqa: E501
    ],
)
def test_a_fragment_cycle_is_named(shared, fragments):
    reply = shared[None].send("{ ...A } " + fragments)
    assert reply.codes == ["GRAPHQL_VALIDATION_FAILED"]
    assert "within itself" in reply.errors[0]["message"]


def test_a_field_repeated_a_thousand_times_is_answered_once(shared):
    expected = {"viewer": {"id": shared.user_id("admin")}}
    assert shared["admin"].query("{" + " viewer { id }" * 1000 + "}") == expected
    fragments = numbered("fragment F# on User { id }", 500)
    assert (
        shared["admin"].query(f"{{ viewer {{ {numbered('...F#', 500)} }} }}{fragments}") == expected
    )


def test_one_conflict_among_a_thousand_repeats_is_found(shared):
    reply = shared["admin"].send("{" + " viewer { id }" * 1000 + " viewer { id: email } }")
    assert (reply.data, reply.codes) == (None, ["GRAPHQL_VALIDATION_FAILED"])
    assert "Fields 'id' conflict" in reply.errors[0]["message"]


def test_variables_are_read_up_to_their_limit(launch):
    admin = launch(max_variable_values=3_000)["admin"]
    text = "{ __typename }"
    assert admin.send(text, {"unused": [0] * 2_999}).errors == []
    assert_refused(admin.send(text, {"unused": [0] * 3_000}), "MAX_VARIABLE_VALUES")
