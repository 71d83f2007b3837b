"""Values that PostgreSQL or JSON could not hold."""

import pytest

ITEM = {"required": False, "question": {"type": "BOOL", "text": "Is it so?"}}
unstorable = pytest.mark.parametrize("text", ["a\x00b", "a\ud800", "\udfffb"], ids=ascii)


def survey(**members):
    return {"name": "Survey", "items": [ITEM], **members}


def nest(levels, wrap):
    return wrap(nest(levels - 1, wrap)) if levels else 1


@unstorable
def test_unstorable_text_in_a_mutation_is_named_wherever_it_is(shared, text):
    question = {"type": "CHOICE", "text": text, "oneOfChoices": ["fine", text]}
    items = [ITEM, {"section": {"name": "Part", "items": [{"question": question}]}}]
    admin = shared["admin"]
    with shared.unchanged():
        given = survey(name=text, items=items, meta={"a": [{"b": text}]})
        assert admin.user_errors("surveyCreate", input=given) == [
            "INVALID input.items.1.section.items.0.question.oneOfChoices.1",
            "INVALID input.items.1.section.items.0.question.text",
            "INVALID input.meta",
            "INVALID input.name",
        ]
        for meta in ({text: 1}, text, [[text]]):
            errors = admin.user_errors("surveyCreate", input=survey(meta=meta))
            assert errors == ["INVALID input.meta"]
        errors = shared[None].user_errors("signIn", username=text, password=text)
        assert errors == ["INVALID password", "INVALID username"]


@unstorable
@pytest.mark.parametrize(
    ("selection", "named"),
    [
        ("language(code: $text) { name }", "code"),
        ("viewer(language: $text) { id }", "language"),
        ("informedConsentType { title(language: $text) }", "language"),
        ("participants(filter: {search: $text}) { totalCount }", "filter.search"),
    ],
)
def test_unstorable_text_in_a_query_is_named(shared, selection, named, text):
    reply = shared["admin"].send(f"query ($text: String!) {{ it: {selection} }}", {"text": text})
    assert (reply.data, reply.codes) == ({"it": None}, ["BAD_USER_INPUT"])
    assert reply.errors[0]["message"].startswith(f"{named}: ")


@pytest.mark.parametrize(
    ("literal", "code"),
    [
        (r'"\u0000"', "BAD_USER_INPUT"),
        ('"\x00"', "BAD_USER_INPUT"),
        (r'"\ud800"', "GRAPHQL_PARSE_FAILED"),
        ('"\ud800"', "GRAPHQL_PARSE_FAILED"),
    ],
    ids=ascii,
)
def test_unstorable_text_in_a_literal_is_refused(shared, literal, code):
    assert shared[None].send(f"{{ language(code: {literal}) {{ name }} }}").codes == [code]


@pytest.mark.parametrize("number", ["1e999", "9" * 30, "9" * 5000], ids=["float", "long", "vast"])
@pytest.mark.parametrize("meta", ["%s", "[%s]", "{a: %s}"])
def test_a_number_too_large_for_json_is_refused(shared, meta, number):
    given = (
        '{name: "S", items: [{required: false, question: {type: BOOL, text: "T"}}], meta: %s}'
        % (meta % number)
    )
    text = f"mutation {{ surveyCreate(input: {given}) {{ userErrors {{ path }} }} }}"
    admin = shared["admin"]
    with shared.unchanged():
        reply = admin.send(text)
    if reply.data is None:
        assert reply.codes == ["GRAPHQL_VALIDATION_FAILED"]
    else:
        assert reply.data["surveyCreate"]["userErrors"][0]["path"][:2] == ["input", "meta"]


@pytest.mark.parametrize("wrap", [lambda inner: {"a": inner}, lambda inner: [inner]])
def test_json_nests_32_deep(shared, wrap):
    admin, meta = shared["admin"], {"a": nest(31, wrap)}
    made = admin.mutate("surveyCreate", "survey { meta }", input=survey(meta=meta))
    assert made == {"survey": {"meta": meta}}
    with shared.unchanged():
        for meta in ({"a": nest(32, wrap)}, nest(33, wrap), nest(400, wrap)):
            reply = admin.attempt("surveyCreate", input=survey(meta=meta))
            assert reply.data == {"surveyCreate": None}
            assert reply.errors[0]["extensions"]["limit"] == "COHORTGATE_MAX_NESTING"


@pytest.mark.parametrize(
    "given",
    [
        {"siteId": "north"},
        {"siteId": 5},
        {"siteId": "\ud800"},
        {"enrolledSince": "2030-01-01T00:00:00"},
        {"enrolledSince": "0001-01-01T00:00:00+10:00"},
        {"hasInformedConsent": "yes"},
        {"search": ["a"]},
        {"unknown": 1},
    ],
    ids=ascii,
)
def test_a_variable_of_the_wrong_form_is_named(shared, given):
    text = "query ($filter: ParticipantFilter) { participants(filter: $filter) { totalCount } }"
    reply = shared["admin"].send(text, {"filter": given})
    assert (reply.data, reply.codes) == (None, ["BAD_USER_INPUT"])
    assert next(iter(given)) in reply.errors[0]["message"]


def test_an_unset_variable_in_a_json_literal_is_left_out(shared):
    text = """mutation ($x: JSON, $input: [SurveyItemInput!]!) {
      surveyCreate(input: {name: "Unset", items: $input, meta: {a: $x, b: [$x], c: 1}}) {
        survey { meta }
      }
    }"""
    made = shared["admin"].query(text, input=survey()["items"])
    assert made["surveyCreate"]["survey"]["meta"] == {"b": [None], "c": 1}
