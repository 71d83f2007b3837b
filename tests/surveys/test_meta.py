import json

import pytest

from tests.surveys.building import (
    change_survey,
    create_survey,
    exceeded_limit,
    refusal,
    survey_input,
)

INLINE = """mutation ($given: JSON) {
  surveyCreate(input: {name: "Inline", isDraft: true, items: [], meta: %s}) {
    survey { meta } userErrors { code path }
  }
}"""


def nested(depth):
    return {"a": nested(depth - 1)} if depth else 1


@pytest.mark.parametrize(
    "meta",
    [
        {},
        {"zebra": 1, "a": {"10": None, "2": [True, False, {}]}, "": "", "Zebra": "ζ 🦓 \u2028"},
        {"n": [0, -0.0, 1.0, 0.1, 1e308, 5e-324, 2**53 + 1, 2**63 - 1, -(2**63)]},
        {"text": "\\u0000 ' \" %s :name $1"},
        nested(32),
    ],
)
def test_meta_comes_back_as_it_was_given_with_its_keys_in_order(admin, meta):
    survey = create_survey(admin, meta=meta)
    after_another_change = change_survey(admin, "surveyUpdate", survey, consentTypeIds=[])

    assert json.dumps(survey["meta"]) == json.dumps(meta)
    assert json.dumps(after_another_change["meta"]) == json.dumps(meta)


def test_meta_is_replaced_whole_and_null_clears_it(admin):
    survey = create_survey(admin, meta={"wizard": True})

    assert change_survey(admin, "surveyUpdate", survey, meta={"pages": 2})["meta"] == {"pages": 2}
    assert change_survey(admin, "surveyUpdate", survey, meta=None)["meta"] is None


@pytest.mark.parametrize(
    "meta",
    [[], "text", 0, False, {"n": 2**64}, {"n": [-(10**30)]}, {"a": ["\0"]}, {"\udc00": 1}],
)
def test_meta_that_could_not_be_kept_unchanged_is_refused(server, meta):
    assert refusal(server, "admin", "surveyCreate", input=survey_input(meta=meta)) == [
        "INVALID input.meta"
    ]


def test_meta_nests_no_deeper_than_the_limit(server):
    too_deep = survey_input(meta=nested(33))

    assert exceeded_limit(server, "admin", "surveyCreate", input=too_deep) == (
        "COHORTGATE_MAX_NESTING"
    )


def test_meta_can_be_written_in_the_query_with_variables_inside(admin):
    made = admin.query(INLINE % '{z: [1, 2.5, "x", null], a: $given}', given={"k": 1})

    assert json.dumps(made["surveyCreate"]["survey"]["meta"]) == (
        '{"z": [1, 2.5, "x", null], "a": {"k": 1}}'
    )


def test_a_number_beyond_floating_point_is_refused(server, admin):
    with server.unchanged():
        made = admin.query(INLINE % "{n: 1e999, a: $given}", given=1)

    assert made["surveyCreate"] == {
        "survey": None,
        "userErrors": [{"code": "INVALID", "path": ["input", "meta"]}],
    }
