import pytest

from tests.surveys.building import (
    BOOL,
    CHOICE,
    CHOICES,
    TEXT,
    UNKNOWN_ID,
    create_survey,
    item,
    refusal,
    replace_survey,
)

FIELDS = "id type text isIdentifying status version choices { code type text }"
ONE = """query ($id: UUID!) {
  question(id: $id) { status version previousVersion { text previousVersion { text } } }
}"""


def create(admin, question):
    return admin.mutate("questionCreate", f"question {{ {FIELDS} }}", input=question)["question"]


def replace(admin, old, question):
    selection = f"question {{ {FIELDS} }}"
    return admin.mutate("questionReplace", selection, id=old["id"], input=question)["question"]


def listed(admin, status):
    found = admin.query(f"{{ questions(status: {status}, last: 100) {{ nodes {{ id }} }} }}")
    return [node["id"] for node in found["questions"]["nodes"]]


@pytest.mark.parametrize(
    ("question", "choices"),
    [
        (TEXT, []),
        (BOOL, []),
        (CHOICE, [("left", None, "Left"), ("right", None, "Right")]),
        (
            {"type": "CHOICE", "text": "Pillow?", "oneOfChoices": ["Soft", "Hard"]},
            [("1", None, "Soft"), ("2", None, "Hard")],
        ),
        (
            CHOICES,
            [("tea", "BOOL", "Tea"), ("milk", "BOOL", "Milk"), ("other", "TEXT", "Something else")],
        ),
        (
            CHOICES | {"choices": [{"text": "Tea", "code": " 07 "}, {"text": "Milk"}]},
            [("07", "BOOL", "Tea"), ("2", "BOOL", "Milk")],
        ),
    ],
)
def test_a_question_of_each_type_comes_back_with_its_choices_in_order(admin, question, choices):
    made = create(admin, question)

    assert (made["type"], made["text"]) == (question["type"], question["text"])
    assert (made["status"], made["version"]) == ("ACTIVE", 1)
    assert [tuple(choice.values()) for choice in made["choices"]] == choices
    assert listed(admin, "ACTIVE")[-1] == made["id"]


@pytest.mark.parametrize(
    ("question", "is_identifying"),
    [
        (TEXT, True),
        (CHOICES, True),
        (BOOL, False),
        (CHOICE, False),
        (CHOICES | {"choices": [{"text": "Tea"}]}, False),
        (TEXT | {"isIdentifying": False}, False),
        (BOOL | {"isIdentifying": True}, True),
    ],
)
def test_free_text_is_identifying_unless_the_author_says_otherwise(admin, question, is_identifying):
    assert create(admin, question)["isIdentifying"] is is_identifying


@pytest.mark.parametrize(
    ("question", "errors"),
    [
        (TEXT | {"text": " \n"}, ["REQUIRED input.text"]),
        (TEXT | {"text": "x" * 100_001}, ["TOO_LONG input.text"]),
        (TEXT | {"text": "a\0b"}, ["INVALID input.text"]),
        (BOOL | {"choices": [{"text": "Yes"}]}, ["INVALID input.choices"]),
        (CHOICE | {"choices": None}, ["REQUIRED input.choices"]),
        (CHOICES | {"choices": []}, ["REQUIRED input.choices"]),
        (CHOICE | {"choices": [{"text": "x"}] * 5001}, ["TOO_LONG input.choices"]),
        (CHOICE | {"oneOfChoices": ["Left"]}, ["INVALID input.oneOfChoices"]),
        (CHOICES | {"choices": None, "oneOfChoices": ["Tea"]}, ["INVALID input.oneOfChoices"]),
        (CHOICE | {"choices": None, "oneOfChoices": []}, ["REQUIRED input.oneOfChoices"]),
        (CHOICE | {"choices": None, "oneOfChoices": ["A", ""]}, ["REQUIRED input.oneOfChoices.1"]),
        (CHOICE | {"choices": [{"text": "\ud83d"}]}, ["INVALID input.choices.0.text"]),
        (
            {
                "type": "CHOICE",
                "text": "",
                "choices": [
                    {"text": "A", "code": "2", "type": "BOOL"},
                    {"text": " "},
                    {"text": "C", "code": "two\nlines"},
                ],
            },
            [
                "DUPLICATE input.choices.1.code",
                "INVALID input.choices.0.type",
                "INVALID input.choices.2.code",
                "REQUIRED input.choices.1.text",
                "REQUIRED input.text",
            ],
        ),
    ],
)
def test_a_bad_question_is_refused_with_every_problem(server, question, errors):
    assert refusal(server, "admin", "questionCreate", input=question) == errors


def test_a_replaced_question_leaves_the_bank_and_is_linked_from_its_successor(server, admin):
    first = create(admin, BOOL | {"text": "One"})
    second = replace(admin, first, CHOICE | {"text": "Two"})
    third = replace(admin, second, BOOL | {"text": "Three"})

    assert admin.query(ONE, id=third["id"])["question"] == {
        "status": "ACTIVE",
        "version": 3,
        "previousVersion": {"text": "Two", "previousVersion": {"text": "One"}},
    }
    assert listed(admin, "REPLACED")[-2:] == [first["id"], second["id"]]
    assert first["id"] not in listed(admin, "ACTIVE")
    assert refusal(server, "admin", "questionReplace", id=first["id"], input=BOOL) == [
        "OUTDATED id"
    ]


def test_a_new_version_inherits_the_identifying_mark(admin):
    inherited = replace(admin, create(admin, BOOL | {"isIdentifying": True}), BOOL)
    cleared = replace(admin, inherited, BOOL | {"isIdentifying": False})

    assert (inherited["isIdentifying"], cleared["isIdentifying"]) == (True, False)


def test_a_deleted_question_is_gone_from_the_bank_but_kept(server, admin):
    question_id = create(admin, BOOL)["id"]

    assert admin.mutate("questionDelete", "deletedId", id=question_id) == {"deletedId": question_id}
    assert admin.query(ONE, id=question_id) == {"question": None}
    assert question_id in listed(admin, "DELETED")
    for missing in (question_id, UNKNOWN_ID):
        assert refusal(server, "admin", "questionDelete", id=missing) == ["NOT_FOUND id"]


@pytest.mark.parametrize("is_draft", [True, False])
def test_a_question_stays_while_a_live_survey_holds_it(server, admin, is_draft):
    question_id = create(admin, BOOL)["id"]
    survey = create_survey(admin, item("naps", question_id), isDraft=is_draft)

    assert refusal(server, "admin", "questionDelete", id=question_id) == ["IN_USE id"]
    blank = BOOL | {"text": ""}
    assert refusal(server, "admin", "questionReplace", id=question_id, input=blank) == [
        "IN_USE id",
        "REQUIRED input.text",
    ]

    admin.mutate("surveyDelete", id=survey["id"])
    admin.mutate("questionDelete", id=question_id)


def test_a_replaced_survey_still_shows_a_question_that_was_deleted_since(admin):
    question_id = create(admin, BOOL)["id"]
    old = create_survey(admin, item("naps", question_id))
    replace_survey(admin, old)
    admin.mutate("questionDelete", id=question_id)

    query = "query ($id: UUID!) { survey(id: $id) { items { question { text status } } } }"
    assert admin.query(query, id=old["id"])["survey"]["items"] == [
        {"question": {"text": "Do you nap?", "status": "DELETED"}}
    ]


def test_the_identifying_mark_can_be_cleared_only_until_somebody_answers(server, admin):
    question_id = create(admin, BOOL)["id"]

    def mark(value):
        selection = "question { isIdentifying }"
        payload = admin.mutate("questionUpdate", selection, id=question_id, isIdentifying=value)
        return payload["question"]["isIdentifying"]

    assert (mark(True), mark(False)) == (True, False)
    survey = create_survey(admin, item("naps", question_id))
    submission = {"surveyId": survey["id"], "answers": [{"key": "naps", "boolValue": True}]}
    server.register("mira").mutate("answersSubmit", input=submission)

    assert mark(True) is True
    assert refusal(server, "admin", "questionUpdate", id=question_id, isIdentifying=False) == [
        "IN_USE isIdentifying"
    ]
