"""What a worker keeps of surveys and institutions is never older than the request."""

import pytest

from cohortgate.ops.demo.content import SURVEY_ID

READ = """query ($id: UUID!) { survey(id: $id, language: "es") {
  name items { name question { id text isIdentifying choices { text } } } } }"""
SITE = "{ viewer { participant { site { name } } } }"


@pytest.fixture(scope="module")
def pair(launch_for_module):
    one = launch_for_module()
    return one, launch_for_module(database_url=one.database_url)


def read(server):
    return server["participant"].query(READ, id=SURVEY_ID)["survey"]


def test_a_survey_that_was_read_before_costs_only_the_statement_for_the_caller(pair):
    read(server := pair[0])
    with server.statements() as seen:
        read(server)
    assert len(seen) == 1


def test_a_change_through_one_server_shows_in_the_next_reply_of_another(pair):
    one, other = pair
    admin, id = one["admin"], read(other)["items"][1]["question"]["id"]
    admin.mutate("surveyTranslate", id=SURVEY_ID, language="es", name="Salud")
    assert read(other)["name"] == "Salud"
    admin.mutate(
        "questionTranslate", id=id, language="es", choices=[{"code": "good", "text": "Buena"}]
    )
    assert read(other)["items"][1]["question"]["choices"][0] == {"text": "Buena"}
    admin.mutate("questionUpdate", id=id, isIdentifying=True)
    assert read(other)["items"][1]["question"]["isIdentifying"]


@pytest.mark.parametrize(
    ("statement", "query"),
    [
        ('UPDATE surveys SET name = name || \'{"es": "By hand"}\'', READ),
        ('UPDATE survey_items SET text = text || \'{"es": "By hand"}\'', READ),
        ('UPDATE questions SET text = text || \'{"es": "By hand"}\'', READ),
        ('UPDATE choices SET text = text || \'{"es": "By hand"}\'', READ),
        ("UPDATE institutions SET name = 'By hand'", SITE),
    ],
)
def test_a_change_behind_the_servers_back_shows_too(pair, statement, query):
    def count():
        variables = {"id": SURVEY_ID} if query is READ else {}
        return str(pair[0]["participant"].query(query, **variables)).count("By hand")

    before = count()
    pair[0].sql(statement)
    assert count() > before


def test_a_mutations_payload_shows_its_own_change(pair):
    admin = pair[0]["admin"]
    admin.query(READ, id=SURVEY_ID)
    payload = admin.mutate(
        "surveyTranslate",
        'survey { items { name(language: "de") } }',
        id=SURVEY_ID,
        language="de",
        sections=[{"key": "health", "name": "Gesundheit"}],
    )
    assert payload["survey"]["items"][0] == {"name": "Gesundheit"}


def test_a_survey_that_another_server_has_deleted_takes_no_answer(launch):
    one = launch()
    other, answers = launch(database_url=one.database_url), [{"key": "smokes", "boolValue": True}]
    submission = {"surveyId": SURVEY_ID, "answers": answers}
    other["participant"].mutate("answersSubmit", input=submission)
    one["admin"].mutate("surveyDelete", id=SURVEY_ID)
    assert other["participant"].user_errors("answersSubmit", input=submission) == [
        "NOT_FOUND input.surveyId"
    ]


def test_what_does_not_fit_is_read_each_time_and_pushes_nothing_out(launch):
    small, roomy = launch(kept_definition_rows=20), launch()
    texts = [
        [x["question"] and x["question"]["choices"] for x in read(each)["items"]]
        for each in (small, roomy)
    ]
    assert texts[0] == texts[1]
    with small.statements() as seen:
        read(small)
    assert [text.split()[1].partition(".")[0] for text in seen] == ["users", "choices"]
