"""What is small in a request, and large only once it has been multiplied."""

import pytest

from tests.graphql_api.test_limits import numbered


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(max_reply_characters=3_000, max_survey_choices=5)


def limits_of(reply):
    return [error["extensions"].get("limit") for error in reply.errors]


def test_a_row_that_many_share_counts_each_time_and_other_root_fields_are_answered(server):
    admin = server["admin"]
    kind = admin.mutate(
        "consentTypeCreate", "consentType { id }", input={"name": "long", "title": "a" * 200}
    )
    for number in range(20):
        text = {"consentTypeId": kind["consentType"]["id"], "content": f"Text {number}"}
        admin.mutate("consentDocumentCreate", input=text)
    text = """query ($size: Int) {
      consentType(name: "long") { documents(first: $size) { nodes { consentType { title } } } }
      viewer { username }
    }"""

    assert admin.query(text, size=10)
    reply = admin.send(text, {"size": 20})
    assert limits_of(reply) == ["COHORTGATE_MAX_REPLY_CHARACTERS"]
    assert reply.data == {"consentType": None, "viewer": {"username": "admin"}}


def test_errors_count_towards_the_size_of_a_reply(server):
    assert server[None].send("{ users { totalCount } }").codes == ["UNAUTHENTICATED"]
    reply = server[None].send("{" + numbered("users { totalCount }", 200) + "}")
    assert limits_of(reply) == ["COHORTGATE_MAX_REPLY_CHARACTERS"]


def test_the_choices_of_questions_from_the_bank_count(server):
    admin, asked = server["admin"], {"type": "CHOICE", "text": "Which?", "oneOfChoices": [*"abc"]}
    banked = admin.mutate("questionCreate", "question { id }", input=asked)["question"]["id"]
    items = [{"required": False, "questionId": banked}, {"required": False, "question": asked}]

    with server.unchanged():
        reply = admin.attempt("surveyCreate", input={"name": "Six", "items": items})
    assert limits_of(reply) == ["COHORTGATE_MAX_SURVEY_CHOICES"]
