"""What counts against a participant's stored answers."""

import pytest

from cohortgate.db.migrate import migrate
from tests.faults.diary import add_diary
from tests.harness.postgres import in_own_loop, sql
from tests.responses.test_migration import USERS, add_definitions, add_interview, add_response

LIMIT = "COHORTGATE_MAX_STORED_ANSWERS_PER_PARTICIPANT"


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(max_stored_answers_per_participant=4)


def saving_as(server, username):
    server.sql("DELETE FROM answer_counts WHERE user_id = $1", server.user_id(username))
    diary = add_diary(server)

    def save(text):
        answers = [{"key": "note", "textValue": text}]
        given = {"surveyId": diary["id"], "answers": answers, "inProgress": True}
        reply = server[username].attempt("answersSubmit", input=given)
        if reply.errors:
            return reply.errors[0]["extensions"]["limit"]
        return reply.data["answersSubmit"]["userErrors"] or "saved"

    return save


def test_earlier_values_and_empty_saves_count_and_clearing_always_works(server):
    save, other = (saving_as(server, name) for name in ("participant", "participant2"))

    assert [save(text) for text in ("a", "b", "b", "c")] == ["saved"] * 4
    with server.unchanged():
        assert [save("d"), save("c")] == [LIMIT] * 2
    assert [save(None), other("a")] == ["saved"] * 2


def test_a_long_text_counts_by_its_size(server):
    save = saving_as(server, "participant")

    assert [save("a" * 4_000), save("a" * 3_900), save("b")] == [LIMIT, "saved", LIMIT]


def test_the_answers_that_release_0_1_0_stored_count(postgres):
    url, history = postgres.create("nothing"), [("a", 0, 1), ("a", 1, None)]
    try:
        in_own_loop(migrate(url, to="0004"))
        add_definitions(url)
        add_response(url, 1, history, 1)
        add_response(url, 2, [("b", 0, None)], 0)
        add_interview(url, history, 1, ["worker"])
        in_own_loop(migrate(url))

        assert [tuple(x.values()) for x in sql(url, "TABLE answer_counts")] == [(USERS["mira"], 3)]
    finally:
        postgres.drop(url)
