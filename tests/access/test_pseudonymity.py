"""A researcher learns nobody's identity, on any path."""

import base64
import re

import pytest

from tests.access import cast
from tests.access.world import STREET, identified

ANSWER = "key textValue boolValue"
PAGE = "totalCount pageInfo { startCursor endCursor }"
RESPONSE = f"""
  id
  answers {{ {ANSWER} history(first: 2) {{ {PAGE} edges {{ cursor node {{ {ANSWER} }} }} }} }}
  answerHistory(first: 5) {{ {PAGE} nodes {{ {ANSWER} }} }}
  participant {{ id studyId user {{ id username lastName email }} }}
"""
PARTICIPANT = f"""
  id studyId
  user {{ id username firstName lastName email profileResponse {{ answers {{ {ANSWER} }} }} }}
  consents(first: 2) {{ {PAGE} nodes {{ id }} }}
  responses(first: 2) {{ {PAGE} nodes {{ {RESPONSE} }} }}
"""
PATHS = {
    "participants": f"{{ participants(first: 5) {{ {PAGE} nodes {{ {PARTICIPANT} }} }} }}",
    "participant": f"{{ participant(id: $subject) {{ {PARTICIPANT} }} }}",
    "responses": f"{{ responses(first: 9) {{ {PAGE} edges {{ cursor node {{ {RESPONSE} }} }} }} }}",
    "response": f"{{ response(id: $subject_response) {{ {RESPONSE} }} }}",
}
MIXED = "researcher-and-coordinator-elsewhere"


def named(world, reply):
    """The participants of whom the reply, or a cursor in it, holds something that identifies."""
    cursors = re.findall(r'[cC]ursor":"([^"]+)"', reply.http.text)
    text = reply.http.text + "".join(base64.urlsafe_b64decode(each).decode() for each in cursors)
    return identified(world, text) | {name for name in cast.PARTICIPANTS if name in text}


def answers(world, caller, response="subject_response"):
    found = world.read(caller, f"{{ response(id: ${response}) {{ answers {{ key }} }} }}")
    return [answer["key"] for answer in found["answers"]]


@pytest.mark.parametrize("path", PATHS)
def test_no_path_shows_a_researcher_what_it_shows_a_coordinator(shared_world, path):
    reply = shared_world.send("researcher-everywhere", PATHS[path])

    assert named(shared_world, reply) == set()
    assert shared_world.ids["subject_study_id"] in reply.http.text
    assert set(reply.codes) == {"FORBIDDEN"}
    control = shared_world.send("coordinator-here", PATHS[path])
    assert control.errors == []
    assert "subject" in named(shared_world, control)


@pytest.mark.parametrize("path", ["participants", "responses"])
def test_a_researcher_who_coordinates_one_site_knows_names_there_only(shared_world, path):
    reply = shared_world.send(MIXED, PATHS[path])

    assert named(shared_world, reply) == {"southerner"}
    assert set(reply.codes) == {"FORBIDDEN"}
    assert shared_world.ids["subject_study_id"] in reply.http.text


def test_such_a_caller_gets_identifying_answers_at_their_own_site_only(shared_world):
    assert answers(shared_world, MIXED, "southerner_response") == ["naps", "street"]
    assert answers(shared_world, MIXED, "subject_response") == ["naps"]


@pytest.mark.parametrize(
    ("caller", "changed", "streets"), [("researcher-here", 1, 0), ("doctor-here", 2, 1)]
)
def test_history_counts_no_identifying_answer_for_a_researcher(
    shared_world, caller, changed, streets
):
    counts = """
      answerHistory { totalCount }
      streets: answerHistory(key: "street") { totalCount }
      answers { history { totalCount } }
    """

    assert shared_world.read(caller, f"{{ response(id: $subject_response) {{ {counts} }} }}") == {
        "answerHistory": {"totalCount": changed},
        "streets": {"totalCount": streets},
        "answers": [{"history": {"totalCount": 1}}] * changed,
    }


@pytest.mark.parametrize(
    ("caller", "search", "count"),
    [
        ("researcher-everywhere", "quillfeather", 0),
        ("researcher-everywhere", "subject@example.org", 0),
        ("researcher-everywhere", "e", 0),
        (MIXED, "quillfeather", 0),
        (MIXED, "e", 1),
        ("admin", "e", 3),
    ],
)
def test_a_search_matches_only_people_whom_the_caller_may_name(shared_world, caller, search, count):
    operation = "{ participants(filter: {search: $search}) { totalCount nodes { id } } }"

    found = shared_world.read(caller, operation, search=search)

    assert (found["totalCount"], len(found["nodes"])) == (count, count)


def test_a_user_id_finds_no_participant_and_no_response(shared_world):
    reply = shared_world.send(
        "researcher-everywhere",
        """{
          participant(id: $subject_user) { id }
          responses(filter: {participantId: $subject_user}) { totalCount }
        }""",
    )

    assert reply.body == {"data": {"participant": None, "responses": {"totalCount": 0}}}


def test_a_researcher_who_takes_part_is_identified_to_themselves_alone(world):
    privilege = {"scope": "REGISTRY", "role": "researcher"}
    world["admin"].mutate("privilegeGrant", userId=world.ids["neighbour_user"], input=privilege)
    both = world.server.client(world.server.token("neighbour"))

    assert named(world, both.send(PATHS["responses"])) == {"neighbour"}
    assert both.query("{ responses { totalCount } }") == {"responses": {"totalCount": 6}}


def test_marking_a_question_hides_the_answers_given_before_and_is_final(world):
    survey = world.read("admin", "{ survey(id: $survey) { items { question { id } } } }")
    naps = survey["items"][0]["question"]["id"]

    world["admin"].mutate("questionUpdate", id=naps, isIdentifying=True)

    assert answers(world, "researcher-here") == []
    with world.server.unchanged():
        errors = world["admin"].user_errors("questionUpdate", id=naps, isIdentifying=False)
    assert errors == ["IN_USE isIdentifying"]


def test_a_new_version_of_an_identifying_question_stays_identifying(world):
    old = world.create("question", **STREET["question"])
    new = world.replace("question", old, type="TEXT", text="Where do you live?")
    item = {"key": "home", "required": False, "questionId": new}
    survey = world.create("survey", name="Home", items=[item])
    response = world.answer("subject", survey, {"key": "home", "textValue": "Larkspur Lane"})

    found = world.read("researcher-here", "{ response(id: $id) { answers { key } } }", id=response)

    assert found == {"answers": []}
