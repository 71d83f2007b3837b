"""Notes, display text, and translations that come with the survey."""

from tests.surveys.building import (
    BOOL,
    create_survey,
    display,
    item,
    question_of,
    refusal,
    repeating,
    replace_survey,
    section,
    survey_input,
)

TEXTS = """query ($id: UUID!, $language: String) { survey(id: $id, language: $language) {
  name items { name question { text help choices { text } } }
} }"""


def spanish(text, member="translations"):
    return {member: [{"language": "ES", "text": text}]}


def texts(admin, survey, language):
    found = admin.query(TEXTS, id=survey["id"], language=language)["survey"]
    listed = [found["name"]]
    for each in found["items"]:
        if asked := each["question"]:
            listed += [asked["text"], asked["help"], *(x["text"] for x in asked["choices"])]
        else:
            listed.append(each["name"])
    return listed


def test_every_text_can_come_with_its_translations(admin):
    choices = [{"text": "Left"} | spanish("Izquierdo"), {"text": "Right"}]
    side = {"type": "CHOICE", "text": "Side?", "help": "Mostly.", "choices": choices}
    side |= spanish("¿Lado?") | spanish("En general.", "helpTranslations")
    inside = [{"display": {"text": "Relax."} | spanish("Calma.")}, item("side", side), item()]
    night = {"section": {"name": "Night", "items": inside} | spanish("Noche")}

    survey = create_survey(admin, night, **spanish("Sueño"))

    rest = ["Right", BOOL["text"], None]
    assert texts(admin, survey, "es") == (
        ["Sueño", "Noche", "Calma.", "¿Lado?", "En general.", "Izquierdo", *rest]
    )
    assert texts(admin, survey, "fr") == (
        ["Sleep", "Night", "Relax.", "Side?", "Mostly.", "Left", *rest]
    )


def test_notes_and_display_text_are_translated_later_and_keep_that_while_unchanged(admin):
    items = [display("calm", "Relax."), item("naps", BOOL | {"help": "By day."})]
    old = create_survey(admin, *items)
    naps, calm = question_of(old, "naps"), {"key": "calm", "name": "Calma."}
    admin.mutate("questionTranslate", id=naps["id"], language="es", help="De día.")
    admin.mutate("surveyTranslate", id=old["id"], language="es", sections=[calm])

    same = replace_survey(admin, old, *items)
    changed = replace_survey(
        admin, same, display("calm", "Go."), item("naps", BOOL | {"help": "?"})
    )

    assert texts(admin, same, "es") == ["Sleep", "Calma.", BOOL["text"], "De día."]
    assert texts(admin, changed, "es") == ["Sleep", "Go.", BOOL["text"], "?"]


def test_a_translation_that_would_be_lost_is_refused(server, admin):
    def refused(**members):
        return refusal(server, "admin", "questionCreate", input=BOOL | members)

    def into(*codes):
        return [{"language": code, "text": "Siesta?"} for code in codes]

    assert refused(translations=into("xx")) == ["NOT_FOUND input.translations.0.language"]
    assert refused(translations=into("en")) == ["INVALID input.translations.0.language"]
    assert refused(translations=into("es", "ES")) == ["DUPLICATE input.translations.1.language"]
    assert refused(helpTranslations=into("es")) == ["REQUIRED input.help"]
    assert refused(help=" ", **spanish(" ")) == [
        "REQUIRED input.help",
        "REQUIRED input.translations.0.text",
    ]
    plain = question_of(create_survey(admin), "q1")["id"]
    assert refusal(server, "admin", "questionTranslate", id=plain, language="es", help="Sí") == [
        "CONFLICT help"
    ]


def test_a_language_that_only_a_note_uses_is_in_use(server, admin):
    admin.mutate("languageCreate", input={"code": "tr", "name": "Turkish", "nativeName": "Türkçe"})
    note = {"help": "By day.", "helpTranslations": [{"language": "tr", "text": "Gündüz."}]}
    admin.mutate("questionCreate", input=BOOL | note)

    assert refusal(server, "admin", "languageDelete", code="tr") == ["IN_USE code"]


def test_display_text_and_follow_ups_come_back_in_their_places(admin):
    survey = create_survey(
        admin,
        display(None),
        item("naps") | {"followUps": [display(None), repeating("each", item())]},
    )

    assert [(x["key"], x["type"], x["parent"]) for x in survey["items"]] == [
        ("d1", "DISPLAY", None),
        ("naps", "QUESTION", None),
        ("d2", "DISPLAY", {"key": "naps"}),
        ("each", "SECTION", {"key": "naps"}),
        ("q2", "QUESTION", {"key": "each"}),
    ]


def test_what_takes_no_answer_is_not_required_and_has_no_follow_ups(server):
    survey = survey_input(
        display(None) | {"required": True},
        display(None, " "),
        display(None) | {"followUps": [item()]},
        section(None, "Night") | {"followUps": [item()]},
    )

    assert refusal(server, "admin", "surveyCreate", input=survey) == [
        "INVALID input.items.0.required",
        "INVALID input.items.2.followUps",
        "INVALID input.items.3.followUps",
        "REQUIRED input.items.1.display.text",
    ]
