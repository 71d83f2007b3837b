"""What a change to a survey must keep for the answers that it has, or will have."""

from datetime import UTC, datetime

import pytest

from tests.consent.forms import add_form, add_version, sign
from tests.responses.answering import NAPS, SIDE, Form
from tests.surveys.building import (
    BOOL,
    CHOICE,
    TEXT,
    change_survey,
    create_survey,
    item,
    open_registry,
    question_of,
    refusal,
    replace_survey,
    survey_input,
)

MARKED = BOOL | {"isIdentifying": True}


@pytest.fixture(scope="module")
def mira(server):
    return server.register("mira")


@pytest.fixture(scope="module")
def researcher(server):
    server.add_user("researcher", "REGISTRY researcher")
    return server["researcher"]


def read(client, field, row, selection):
    query = f"query ($id: UUID!) {{ {field}(id: $id) {{ {selection} }} }}"
    return client.query(query, id=row["id"])[field]


def needs(admin, survey):
    return {x["id"] for x in read(admin, "survey", survey, "consentTypes { id }")["consentTypes"]}


def test_researchers_get_no_answer_to_a_marked_question_in_its_next_version(
    server, admin, mira, researcher
):
    old = create_survey(admin, item("naps", MARKED), item("side", CHOICE))
    new = replace_survey(admin, old, item("naps", BOOL | {"text": "Naps?"}), item("side", CHOICE))

    response = Form(server, "mira", new).save(NAPS, SIDE)

    assert read(researcher, "response", response, "answers { key }")["answers"] == [{"key": "side"}]


@pytest.mark.parametrize(
    ("before", "key", "after", "is_identifying"),
    [
        (MARKED, "naps", BOOL, True),
        (MARKED, "naps", BOOL | {"isIdentifying": False}, False),
        (MARKED, "other", BOOL, False),
        (BOOL, "naps", BOOL, False),
        (TEXT | {"isIdentifying": False}, "naps", TEXT, True),
    ],
)
def test_the_mark_goes_with_the_key_unless_it_is_cleared_expressly(
    admin, before, key, after, is_identifying
):
    published, draft = (
        create_survey(admin, item("naps", before), isDraft=each) for each in (False, True)
    )
    for survey in (
        replace_survey(admin, published, item(key, after)),
        change_survey(admin, "surveyUpdate", draft, items=[item(key, after)]),
    ):
        found = read(admin, "question", question_of(survey, key), "isIdentifying")
        assert found == {"isIdentifying": is_identifying}


def test_an_unmarked_question_from_the_bank_cannot_take_the_key_of_a_marked_one(server, admin):
    published, draft = (
        create_survey(admin, item("naps", MARKED), isDraft=each) for each in (False, True)
    )
    shared = question_of(create_survey(admin), "q1")["id"]
    items = [item("naps", shared)]
    replacing = {"id": published["id"], "input": survey_input(*items)}

    assert refusal(server, "admin", "surveyReplace", **replacing) == [
        "CONFLICT input.items.0.questionId"
    ]
    assert refusal(server, "admin", "surveyUpdate", id=draft["id"], items=items) == [
        "CONFLICT items.0.questionId"
    ]

    change_survey(admin, "surveyUpdate", draft, items=[item("another_key", shared)])
    admin.mutate("questionUpdate", id=shared, isIdentifying=True)
    assert question_of(replace_survey(admin, published, *items), "naps")["id"] == shared


def test_a_key_that_leaves_the_drafted_next_version_comes_back_with_its_mark(admin):
    draft = replace_survey(admin, create_survey(admin, item("naps", MARKED)), isDraft=True)

    def is_marked_as(question):
        changed = change_survey(admin, "surveyUpdate", draft, items=[item("naps", question)])
        return read(admin, "question", question_of(changed, "naps"), "isIdentifying")[
            "isIdentifying"
        ]

    assert is_marked_as(BOOL)
    assert not is_marked_as(BOOL | {"isIdentifying": False})
    assert not is_marked_as(BOOL)


def test_a_wording_is_kept_if_it_is_rewritten_after_an_answer(server, admin, mira):
    survey = create_survey(admin, item("side", CHOICE))
    question = question_of(survey, "side")

    def word(language, **texts):
        admin.mutate("questionTranslate", id=question["id"], language=language, **texts)

    word("es", text="¿Lado?")
    word("es", text="¿Qué lado?")
    Form(server, "mira", survey).save(SIDE, language="es")
    began = datetime.now(UTC)
    word("es", text="¿Qué lado?")
    word("fr", text="Quel côté ?")
    word("es", text="¿De qué lado?")
    word("en", text="Which side?", choices=[{"code": "left", "text": "My left"}])

    selection = "text earlierWordings { language choiceCode text replacedAt }"
    found = read(admin, "question", question, selection)
    times = [datetime.fromisoformat(each.pop("replacedAt")) for each in found["earlierWordings"]]
    assert began <= times[0] < times[1] <= datetime.now(UTC)
    assert found["text"] == "Which side?"
    assert [tuple(each.values()) for each in found["earlierWordings"]] == [
        ("es", None, "¿Qué lado?"),
        ("en", None, CHOICE["text"]),
        ("en", "left", "Left"),
    ]


def test_an_answered_survey_takes_a_further_type_only_once_that_can_be_signed(server, admin, mira):
    survey, form = create_survey(admin, item("naps")), add_form(server, None)
    response = Form(server, "mira", survey).save(NAPS)
    adding = {"id": survey["id"], "consentTypeIds": [form.type_id]}

    assert refusal(server, "admin", "surveyUpdate", **adding) == ["CONFLICT consentTypeIds"]

    document = add_version(server, form.type_id, "I agree.")
    admin.mutate("surveyUpdate", **adding)
    assert read(admin, "response", response, "status") is None
    sign(mira, document)
    assert read(admin, "response", response, "status") == {"status": "COMPLETED"}


def test_once_there_are_answers_only_a_type_that_can_be_signed_becomes_the_informed_consent(launch):
    server = open_registry(launch)
    admin, type_id = server["admin"], add_form(server, None).type_id
    server.register("mira")
    Form(server, "mira", create_survey(admin, item("naps"))).save(NAPS)
    marking = {"id": type_id, "isInformedConsent": True}
    new = {"name": "study", "title": "Study", "isInformedConsent": True}

    assert refusal(server, "admin", "consentTypeUpdate", **marking) == [
        "CONFLICT isInformedConsent"
    ]
    assert refusal(server, "admin", "consentTypeCreate", input=new) == [
        "CONFLICT input.isInformedConsent"
    ]

    add_version(server, type_id, "I take part.")
    admin.mutate("consentTypeUpdate", **marking)
    assert admin.query("{ responses { totalCount } }")["responses"] == {"totalCount": 0}


def test_a_survey_without_answers_takes_a_type_that_has_no_text_yet(server, admin):
    survey, type_id = create_survey(admin), add_form(server, None).type_id

    change_survey(admin, "surveyUpdate", survey, consentTypeIds=[type_id])

    assert needs(admin, survey) == {type_id}


@pytest.mark.parametrize("has_own_list", [False, True])
def test_an_added_type_reaches_the_drafted_next_version_unless_its_list_differs(
    server, admin, has_own_list
):
    first, added, other = (add_form(server).type_id for _ in range(3))
    old = create_survey(admin, consentTypeIds=[first])
    own = {"consentTypeIds": [other]} if has_own_list else {}
    draft = replace_survey(admin, old, isDraft=True, **own)

    change_survey(admin, "surveyUpdate", old, consentTypeIds=[first, added])
    change_survey(admin, "surveyPublish", draft)

    assert needs(admin, draft) == ({other} if has_own_list else {first, added})


@pytest.mark.parametrize(("listed", "has_own"), [(None, False), ([], True)])
def test_a_survey_says_whether_it_lists_its_own_consent_types(admin, listed, has_own):
    survey = create_survey(admin, consentTypeIds=listed)

    assert read(admin, "survey", survey, "hasOwnConsentTypes") == {"hasOwnConsentTypes": has_own}
