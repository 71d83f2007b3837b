from functools import partial

import pytest

from tests.accounts.steps import at_once
from tests.surveys.building import (
    CHOICE,
    change_survey,
    create_survey,
    item,
    question_of,
    refusal,
    replace_survey,
    section,
)

SHOWN = """query ($id: UUID!, $language: String) {
  survey(id: $id, language: $language) { name items { name question { text choices { text } } } }
}"""
ENGLISH = ["Sleep", "Night", "Which side do you sleep on?", "Left", "Right"]
SPANISH = ["Sueño", "Noche", "¿De qué lado duerme?", "Izquierdo", "Right"]


def shown(client, survey, language=None, headers=None):
    """Every text of the survey, in order."""
    found = client.send(SHOWN, {"id": survey["id"], "language": language}, None, headers).data
    texts = [found["survey"]["name"]]
    for each in found["survey"]["items"]:
        question = each["question"] or {"text": each["name"], "choices": []}
        texts += [question["text"], *(choice["text"] for choice in question["choices"])]
    return texts


def translated_survey(admin, **members):
    survey = create_survey(admin, section("night", "Night", item("side", CHOICE)), **members)
    night = {"key": "night", "name": "Noche"}
    admin.mutate("surveyTranslate", id=survey["id"], language="es", name="Sueño", sections=[night])
    admin.mutate(
        "questionTranslate",
        id=question_of(survey, "side")["id"],
        language=" ES ",
        text="¿De qué lado duerme?",
        choices=[{"code": "left", "text": "Izquierdo"}],
    )
    return survey


@pytest.fixture
def survey(admin):
    return translated_survey(admin)


def test_each_text_falls_back_to_english_by_itself(admin, survey):
    assert shown(admin, survey, "es") == SPANISH
    assert shown(admin, survey, "es-MX") == SPANISH
    assert shown(admin, survey, "fr") == ENGLISH
    assert shown(admin, survey) == ENGLISH


def test_the_argument_comes_before_the_account_and_the_account_before_the_header(
    server, admin, survey
):
    lucia = server.register("lucia", language="es")

    assert shown(admin, survey, None, {"accept-language": "fr, es;q=0.8, en;q=0.1"}) == SPANISH
    assert shown(lucia, survey, None, {"accept-language": "en"}) == SPANISH
    assert shown(lucia, survey, "en") == ENGLISH


def test_a_later_translation_changes_only_what_it_names(admin, survey):
    question = question_of(survey, "side")
    right = {"id": question["choices"][1]["id"], "text": "Derecho"}
    night = {"id": survey["items"][0]["id"], "name": "De noche"}

    admin.mutate("questionTranslate", id=question["id"], language="es", choices=[right])
    admin.mutate("surveyTranslate", id=survey["id"], language="es", sections=[night])
    admin.mutate("surveyTranslate", id=survey["id"], language="en", name="Rest")

    assert shown(admin, survey, "es") == ["Sueño", "De noche", *SPANISH[2:4], "Derecho"]
    assert shown(admin, survey) == ["Rest", *ENGLISH[1:]]


def test_translators_who_work_at_once_lose_nothing(admin, survey):
    names = {"de": "Schlaf", "fr": "Sommeil", "ja": "睡眠", "ru": "Сон"}
    translate = partial(admin.mutate, "surveyTranslate", id=survey["id"])

    at_once([partial(translate, language=code, name=name) for code, name in names.items()])

    assert {code: shown(admin, survey, code)[0] for code in names} == names


def test_a_bad_translation_of_a_question_is_refused_whole(server, admin, survey):
    foreign = question_of(create_survey(admin, item("side", CHOICE)), "side")["choices"][0]
    choices = [
        {"code": "left", "text": "Sol"},
        {"code": "left", "text": " "},
        {"id": foreign["id"], "text": "Sağ"},
        {"text": "Sağ"},
    ]
    arguments = {"id": question_of(survey, "side")["id"], "text": "", "choices": choices}

    assert refusal(server, "admin", "questionTranslate", language="tr", **arguments) == [
        "DUPLICATE choices.1.code",
        "INVALID choices.3",
        "NOT_FOUND choices.2.id",
        "NOT_FOUND language",
        "REQUIRED choices.1.text",
        "REQUIRED text",
    ]


def test_a_bad_translation_of_a_survey_is_refused_whole(server, survey):
    sections = [{"key": "night", "name": "Gece"}, {"key": "side", "name": ""}]
    arguments = {"id": survey["id"], "name": " ", "sections": sections}

    assert refusal(server, "admin", "surveyTranslate", language="tr", **arguments) == [
        "NOT_FOUND language",
        "NOT_FOUND sections.1.key",
        "REQUIRED name",
        "REQUIRED sections.1.name",
    ]


def test_a_section_of_a_draft_keeps_its_translations_until_it_is_renamed(admin):
    draft = translated_survey(admin, isDraft=True)

    for name, expected in (("Night", "Noche"), ("Morning", "Morning")):
        change_survey(admin, "surveyUpdate", draft, items=[section("night", name)])
        assert shown(admin, draft, "es") == ["Sueño", expected]


def test_a_new_version_keeps_the_translations_of_unchanged_texts(admin, survey):
    side = item("side", question_of(survey, "side")["id"])

    same = replace_survey(admin, survey, section("night", "Night", side))
    renamed = replace_survey(admin, same, section("night", "Morning", side), name="Rest")

    assert shown(admin, same, "es") == SPANISH
    assert shown(admin, renamed, "es") == ["Rest", "Morning", *SPANISH[2:]]


@pytest.mark.parametrize("is_draft", [False, True])
@pytest.mark.parametrize(
    ("key", "changes", "expected"),
    [
        ("side", {}, SPANISH[2:]),
        ("side", {"text": "Which side?"}, ["Which side?", "Izquierdo", "Right"]),
        ("side", {"choices": [{"code": "left", "text": "Port"}]}, [SPANISH[2], "Port"]),
        ("side", {"choices": [{"code": "port", "text": "Left"}]}, [SPANISH[2], "Left"]),
        ("other", {}, ENGLISH[2:]),
    ],
)
def test_a_question_written_anew_under_its_key_keeps_the_translations_of_unchanged_texts(
    admin, is_draft, key, changes, expected
):
    old, anew = translated_survey(admin, isDraft=is_draft), item(key, CHOICE | changes)

    if is_draft:
        new = change_survey(admin, "surveyUpdate", old, items=[anew])
    else:
        new = replace_survey(admin, old, anew)

    assert shown(admin, new, "es")[1:] == expected


def test_a_replaced_question_hands_on_the_translations_of_unchanged_texts(admin, survey):
    admin.mutate("surveyDelete", id=survey["id"])
    question_id, seen = question_of(survey, "side")["id"], []
    selection = 'question { id text(language: "es") choices { text(language: "es") } }'

    for wanted in (CHOICE, CHOICE | {"text": "Which side?"}):
        new = admin.mutate("questionReplace", selection, id=question_id, input=wanted)["question"]
        question_id = new["id"]
        seen.append([new["text"], *(choice["text"] for choice in new["choices"])])

    assert seen == [SPANISH[2:], ["Which side?", *SPANISH[3:]]]
