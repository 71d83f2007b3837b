"""The trail holds every write, every refusal and every read of participants' data by others."""

from uuid import uuid4

import pytest
import sqlalchemy as sa

from cohortgate.db.tables import languages
from tests.access import cast
from tests.access.case import all_cases, mutation_text
from tests.access.trail import recorded, told, trail_refusing
from tests.harness.postgres import command

MUTATIONS = {case.coordinate: case for case in all_cases() if case.is_mutation}


def stored(world):
    """A try of a one-time code is counted even if its mutation is rolled back."""
    codes = world.server.sql("SELECT fingerprint FROM one_time_codes ORDER BY 1")
    return world.server.snapshot() | {"one_time_codes": codes}


@pytest.mark.parametrize("case", MUTATIONS.values(), ids=MUTATIONS)
def test_a_mutation_commits_with_its_entry_or_not_at_all(world, case):
    caller = "admin" if "admin" in case.allowed else min(case.allowed)
    case.prepare(world)
    before = stored(world)
    with trail_refusing(world, "write"):
        assert world.send(caller, case.operation).codes == ["INTERNAL"]
    assert stored(world) == before

    with recorded(world) as entries:
        assert world.read(caller, case.operation) == {"userErrors": []}

    assert {entry["kind"] for entry in entries} == {"write"}
    assert entries[0]["actor"] is not None
    assert entries[0]["request_id"]


def test_a_write_names_who_what_which_object_and_whom(world):
    with recorded(world) as entries:
        world.read("admin", mutation_text("participantTransfer(id: $subject, siteId: $south)"))

    assert told(entries) == ["write admin participant.transfer subject"]
    assert entries[0]["object_ids"] == sorted([world.ids["subject"], world.ids["south"]])


def test_all_that_a_registration_writes_is_the_newcomers_own_doing(world):
    form = {"username": "arrival", "email": "arrival@example.org", "password": "a brand new one"}
    form["consentDocumentIds"] = [world.ids["informed_document"]]
    with recorded(world) as entries:
        world.server[None].mutate("participantRegister", input=form)

    assert {"participant.enroll", "privilege.grant"} < {entry["action"] for entry in entries}
    assert {entry["actor"] for entry in entries} == {"arrival"}


def test_a_rolled_back_mutation_leaves_only_its_refusal_between_its_neighbours(world):
    # The question is retired, and its entry declared, before the new text is found blank.
    operation = """mutation {
      a: questionReplace(id: $question, input: {type: BOOL, text: ""}) { userErrors { code } }
      b: languageDelete(code: "nl") { userErrors { code } }
    }"""

    with recorded(world) as entries:
        world.send("admin", operation)

    assert told(entries) == [
        "write admin language.delete",
        "refusal admin Mutation.questionReplace REQUIRED",
    ]
    assert world.read("admin", "{ question(id: $question) { status } }") == {"status": "ACTIVE"}


@pytest.mark.parametrize(
    ("caller", "operation", "expected"),
    [
        (cast.STRANGER, "{ responses { totalCount } }", "Query.responses UNAUTHENTICATED"),
        ("support", "{ participants { totalCount } }", "support Query.participants FORBIDDEN"),
        (
            "support",
            mutation_text("profileSurveyClear"),
            "support Mutation.profileSurveyClear FORBIDDEN",
        ),
        (
            "support",
            mutation_text('privilegeGrant(userId: $colleague, input: {scope: SYSTEM, role: "x"})'),
            "support Mutation.privilegeGrant FORBIDDEN",
        ),
        (
            cast.STRANGER,
            mutation_text('signIn(username: "subject", password: "a wrong guess")'),
            "Mutation.signIn INVALID_CREDENTIALS",
        ),
    ],
)
def test_a_refusal_is_recorded(world, caller, operation, expected):
    with recorded(world) as entries:
        world.send(caller, operation)

    assert told(entries) == [f"refusal {expected}"]


@pytest.mark.parametrize(
    ("caller", "field", "hidden"),
    [
        ("doctor-elsewhere", "participant", "subject"),
        ("doctor-elsewhere", "response", "subject_response"),
        ("other-volunteer", "interview", "interview"),
    ],
)
def test_asking_for_a_hidden_object_is_recorded_as_a_missing_one_is(
    shared_world, caller, field, hidden
):
    world = shared_world
    for asked in (world.ids[hidden], str(uuid4())):
        with recorded(world) as entries:
            found = world.read(caller, f"{{ {field}(id: $id) {{ id }} }}", id=asked)

        assert found is None
        assert told(entries) == [f"refusal {caller} {field}.find NOT_FOUND"]
        assert entries[0]["object_ids"] == [asked]


def test_a_field_refused_for_some_rows_records_who_was_read_and_who_was_not(shared_world):
    caller = "researcher-and-coordinator-elsewhere"

    with recorded(shared_world) as entries:
        shared_world.send(caller, "{ participants { nodes { user { lastName } } } }")

    assert sorted(told(entries)) == [
        f"read {caller} Participant.user southerner",
        f"read {caller} Query.participants neighbour southerner subject",
        f"refusal {caller} Participant.user FORBIDDEN neighbour subject",
    ]


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        ("{ participants { totalCount } }", ["Query.participants neighbour subject"]),
        ("{ responses(filter: {siteId: $south}) { nodes { id } } }", ["Query.responses"]),
        ("{ participants(first: 1) { nodes { id } } }", ["Query.participants subject"]),
        ("{ responses { edges { node { id } } } }", ["Query.responses neighbour subject"]),
        (
            "{ response(id: $subject_response) { answers { history { totalCount } } } }",
            ["Query.response subject", "Response.answers subject", "Answer.history subject"],
        ),
        (
            "{ response(id: $subject_response) { progress { shown { key } } } }",
            ["Query.response subject", "Response.progress subject"],
        ),
        (
            "{ surveySummary(surveyId: $survey) { responseCount } }",
            ["response.summarize neighbour subject"],
        ),
        (
            "{ participant(id: $subject) { consents { totalCount } responses { totalCount } } }",
            [
                "Query.participant subject",
                "Participant.consents subject",
                "Participant.responses subject",
            ],
        ),
    ],
)
def test_a_read_by_another_is_recorded_with_the_people_read(shared_world, operation, expected):
    with recorded(shared_world) as entries:
        shared_world.read("doctor-here", operation)

    assert told(entries) == [f"read doctor-here {each}" for each in expected]


def test_reading_ones_own_data_or_nobodys_leaves_no_entry(shared_world):
    own = """{
      viewer { email consents { totalCount } profileResponse { answers { textValue } } }
      participants { totalCount nodes { user { lastName } responses { totalCount } } }
      response(id: $subject_response) { answers { history { nodes { key } } } }
      surveySummary(surveyId: $survey) { responseCount }
    }"""

    with recorded(shared_world) as entries:
        assert shared_world.send("subject", own).errors == []
        shared_world.read("volunteer", "{ interviews { nodes { responses } } }")
        shared_world.read("admin", "{ surveys { nodes { name myResponse { id } } } }")

    assert entries == []


@pytest.mark.parametrize(
    "operation",
    [
        "{ participant(id: $subject) { user { lastName } } }",
        "{ participants { totalCount } }",
        "{ surveySummary(surveyId: $survey) { responseCount } }",
        "{ interview(id: $interview) { responses } }",
        """mutation {
          participantTransfer(id: $subject, siteId: $south) { participant { user { lastName } } }
        }""",
    ],
)
def test_no_data_is_sent_if_the_read_cannot_be_recorded(world, operation):
    with trail_refusing(world, "read"):
        reply = world.send("admin", operation)

    assert (reply.http.status_code, reply.codes) == (500, ["INTERNAL"])
    assert "data" not in reply.body


DUTCH = languages.update().where(languages.c.code == "nl").values(name="Flemish")


@pytest.mark.parametrize(
    "write",
    [
        DUTCH,
        sa.select(DUTCH.returning(languages.c.code).cte()),
        sa.text("UPDATE languages SET name = 'Flemish' WHERE code = 'nl'"),
    ],
    ids=["plain", "inside a select", "as text"],
)
def test_a_command_that_declares_no_entry_cannot_commit(world, write):
    with world.server.unchanged(), pytest.raises(RuntimeError, match="without declaring"):
        command(world.server.settings, lambda context: context.db.run(write))
