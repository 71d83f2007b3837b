import pytest

from tests.surveys.building import (
    BOOL,
    CHOICE,
    UNKNOWN_ID,
    create_survey,
    exceeded_limit,
    item,
    open_registry,
    question_of,
    refusal,
    section,
    survey_input,
)


def keys(survey):
    return [each["key"] for each in survey["items"]]


def nested(depth):
    return section(None, "Deeper", nested(depth - 1)) if depth else item()


def test_items_come_back_flat_and_in_order_each_with_its_section(admin):
    survey = create_survey(
        admin,
        item("first", required=True),
        section("outer", "Evening", section("inner", "In bed", item("deep")), item("after")),
        item("last"),
    )

    assert [
        (each["key"], each["type"], each["name"], each["parent"], each["required"])
        for each in survey["items"]
    ] == [
        ("first", "QUESTION", None, None, True),
        ("outer", "SECTION", "Evening", None, False),
        ("inner", "SECTION", "In bed", {"key": "outer"}, False),
        ("deep", "QUESTION", None, {"key": "inner"}, False),
        ("after", "QUESTION", None, {"key": "outer"}, False),
        ("last", "QUESTION", None, None, False),
    ]


def test_a_new_question_joins_the_bank_and_another_survey_can_share_it(admin):
    shared = question_of(create_survey(admin, item("side", CHOICE)), "side")

    mixed = create_survey(admin, item("new"), item("again", shared["id"]))

    assert question_of(mixed, "again") == shared


def test_default_keys_are_numbered_and_avoid_the_given_ones(admin):
    plain = create_survey(admin, item(), section(None, "Night", item("own"), item()))
    crowded = create_survey(admin, item(), item("q1"), item(), section("q2", "Night"))

    assert keys(plain) == ["q1", "s1", "own", "q3"]
    assert keys(crowded) == ["q3", "q1", "q5", "q2"]


def test_a_key_can_be_a_word_in_any_script(admin):
    words = ["नींद", "นอนหลับ", "睡眠", "größe", "_a.b-1"]

    assert keys(create_survey(admin, *map(item, words))) == words


@pytest.mark.parametrize("key", ["two words", "-dash", "=1+1", "a,b", "\u0301a", "a\u200bb"])
def test_a_key_that_a_program_could_not_use_is_refused(server, key):
    assert refusal(server, "admin", "surveyCreate", input=survey_input(item(key))) == [
        "INVALID input.items.0.key"
    ]


def test_every_problem_of_a_survey_is_reported_at_once(server, admin):
    in_bank, retired = (
        admin.mutate("questionCreate", "question { id }", input=BOOL)["question"]["id"]
        for _ in range(2)
    )
    admin.mutate("questionDelete", id=retired)
    survey = survey_input(
        item("twice", in_bank),
        item("twice", in_bank),
        {"question": BOOL},
        {"required": True},
        item(None, in_bank) | {"question": BOOL},
        section(None, " ", item(None, UNKNOWN_ID), item(None, CHOICE | {"choices": []})),
        section(None, "Night") | {"required": True},
        item(None, retired),
        name="two\nlines",
        meta=[1],
        consentTypeIds=[UNKNOWN_ID],
        isDraft=True,
        isProfile=True,
    )

    assert refusal(server, "admin", "surveyCreate", input=survey) == [
        "DUPLICATE input.items.1.key",
        "DUPLICATE input.items.1.questionId",
        "INVALID input.isProfile",
        "INVALID input.items.3",
        "INVALID input.items.4",
        "INVALID input.items.6.required",
        "INVALID input.meta",
        "INVALID input.name",
        "NOT_FOUND input.consentTypeIds.0",
        "NOT_FOUND input.items.5.section.items.0.questionId",
        "NOT_FOUND input.items.7.questionId",
        "REQUIRED input.items.2.required",
        "REQUIRED input.items.5.section.items.1.question.choices",
        "REQUIRED input.items.5.section.name",
    ]


@pytest.mark.parametrize("items", [[], [section(None, "Empty")]])
def test_a_published_survey_needs_a_question(server, items):
    assert refusal(server, "admin", "surveyCreate", input={"name": "", "items": items}) == [
        "REQUIRED input.items",
        "REQUIRED input.name",
    ]


def test_sections_nest_to_the_limit_and_no_deeper(server, admin):
    assert len(create_survey(admin, nested(32))["items"]) == 33
    too_deep = survey_input(nested(33))
    assert exceeded_limit(server, "admin", "surveyCreate", input=too_deep) == (
        "COHORTGATE_MAX_NESTING"
    )


def test_sections_nested_hundreds_deep_are_refused_without_a_crash(server, admin):
    with server.unchanged():
        reply = admin.attempt("surveyCreate", input=survey_input(nested(280)))

    assert reply.codes in (["LIMIT_EXCEEDED"], ["BAD_REQUEST"], ["BAD_USER_INPUT"])


def test_sections_are_limited_in_number_too(launch):
    server = open_registry(launch, max_survey_questions=2)
    sections = [section(None, "Night")] * 2

    assert len(create_survey(server["admin"], item(), item(), *sections)["items"]) == 4
    too_many = survey_input(item(), section(None, "More", *sections))
    assert exceeded_limit(server, "admin", "surveyCreate", input=too_many) == (
        "COHORTGATE_MAX_SURVEY_QUESTIONS"
    )


def test_the_largest_survey_is_created_answered_and_read_in_one_query(launch):
    server = open_registry(launch)
    items = [item(None, CHOICE | {"text": f"Night {n}"}, required=True) for n in range(10_001)]
    too_many = survey_input(*items)
    assert exceeded_limit(server, "admin", "surveyCreate", input=too_many) == (
        "COHORTGATE_MAX_SURVEY_QUESTIONS"
    )

    made = server["admin"].mutate("surveyCreate", "survey { id }", input=survey_input(*items[:-1]))
    survey_id, mira = made["survey"]["id"], server.register("mira")
    answers = [{"key": f"q{n + 1}", "choiceCode": "left"} for n in range(10_000)]
    mira.mutate("answersSubmit", input={"surveyId": survey_id, "answers": answers})
    with server.statements() as statements:
        survey = mira.query(
            """query ($id: UUID!) { survey(id: $id) {
              items { key parent { key } question { text choices { code text } } }
              myResponse { answers { key choiceCode } }
            } }""",
            id=survey_id,
        )["survey"]

    assert [each["question"] for each in survey["items"]] == [
        {"text": f"Night {n}", "choices": CHOICE["choices"]} for n in range(10_000)
    ]
    assert survey["myResponse"]["answers"] == answers
    assert len(statements) < 12
