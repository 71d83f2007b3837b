import pytest

from tests.accounts.steps import at_once, outcome
from tests.consent.forms import add_form, add_signer, add_version, new_name, refused, sign
from tests.story.steps import run

QUESTION = {"type": "CHOICE", "text": "Which?", "oneOfChoices": ["This", "That"]}


def add_language(server, code=None):
    names = {"name": "Invented", "nativeName": "Ínvèntéd"}
    return run(server["admin"], "CreateLanguage", code=code or new_name(), **names)["code"]


def test_a_new_registry_has_seven_languages(empty):
    listed = run(empty[None], "Languages")["nodes"]

    assert [tuple(language.values()) for language in listed] == [
        ("de", "German", "Deutsch"),
        ("en", "English", "English"),
        ("es", "Spanish", "Español"),
        ("fr", "French", "Français"),
        ("it", "Italian", "Italiano"),
        ("ja", "Japanese", "日本語"),
        ("ru", "Russian", "Русский"),
    ]


def test_a_code_is_the_same_however_it_is_typed(server):
    assert add_language(server, " pt_BR ") == "pt-br"

    assert run(server[None], "Language", code="PT-br")["code"] == "pt-br"
    assert run(server["admin"], "DeleteLanguage", code="pt_BR") == "pt-br"
    assert run(server[None], "Language", code="pt-br") is None


@pytest.mark.parametrize(
    ("code", "problem"),
    [
        ("ES", "TAKEN"),
        (" ", "REQUIRED"),
        ("a b", "INVALID"),
        ("é", "INVALID"),
        ("a-", "INVALID"),
        ("a" * 36, "TOO_LONG"),
    ],
)
def test_every_problem_of_a_new_language_is_reported_at_once(server, code, problem):
    language = {"code": code, "name": "", "nativeName": "two\nlines"}

    assert refused(server, "languageCreate", input=language) == sorted(
        [f"{problem} input.code", "REQUIRED input.name", "INVALID input.nativeName"]
    )


def test_one_of_several_racing_creations_gets_the_code(server):
    admin, language = server["admin"], {"code": "kw", "name": "Cornish", "nativeName": "Kernewek"}

    results = at_once([lambda: outcome(admin, "languageCreate", input=language)] * 6)

    assert sorted(results) == ["OK"] + ["TAKEN"] * 5


def test_an_update_changes_only_the_names_given(server):
    def update(**names):
        changed = run(server["admin"], "UpdateLanguage", code=code, **names)
        return changed["name"], changed["nativeName"]

    code = add_language(server)

    assert update(name=" Renamed ") == ("Renamed", "Ínvèntéd")
    assert update(nativeName="Ṙenamed") == update() == ("Renamed", "Ṙenamed")


def test_a_bad_update_or_deletion_changes_nothing(server):
    assert refused(server, "languageUpdate", code="xx", name="", nativeName="n" * 201) == [
        "NOT_FOUND code",
        "REQUIRED name",
        "TOO_LONG nativeName",
    ]
    assert refused(server, "languageDelete", code="xx") == ["NOT_FOUND code"]
    assert refused(server, "languageDelete", code="EN") == ["IN_USE code"]


# Each of these puts a language to use. Where the use can end, it gives the function that ends it.


def a_question(server, code, **text):
    admin = server["admin"]
    question = run(admin, "CreateQuestion", input=QUESTION)["id"]
    run(admin, "TranslateQuestion", id=question, language=code, **text or {"text": "?"})
    return lambda: run(admin, "DeleteQuestion", id=question)


def a_choice(server, code):
    return a_question(server, code, choices=[{"code": "1", "text": "!"}])


def a_survey(server, code, **text):
    admin, section = (
        server["admin"],
        {"name": "S", "items": [{"question": QUESTION, "required": True}]},
    )
    draft = {"name": "Draft", "isDraft": True, "items": [{"key": "s", "section": section}]}
    survey = run(admin, "CreateSurvey", input=draft)["id"]
    run(admin, "TranslateSurvey", id=survey, language=code, **text or {"name": "N"})
    return lambda: run(admin, "DeleteSurvey", id=survey)


def a_section(server, code):
    return a_survey(server, code, sections=[{"key": "s", "name": "N"}])


def a_consent_type(server, code):
    kind = add_form(server).type_id
    run(server["admin"], "TranslateConsentType", id=kind, language=code, title="T")
    return lambda: run(server["admin"], "DeleteConsentType", id=kind)


def a_consent_document(server, code):
    kind = add_form(server, **{code: "Yes."}).type_id
    return lambda: add_version(server, kind, "In English only.")


def a_user(server, code):
    run(server["participant2"], "UpdateProfile", input={"preferredLanguage": code})
    return lambda: run(server["participant2"], "UpdateProfile", input={"preferredLanguage": None})


def a_mail_template(server, code):
    run(server["admin"], "TranslateMailTemplate", language=code, subject="S", content="${link}")


def a_signature(server, code):
    form = add_form(server, **{code: "Yes."})
    sign(add_signer(server), form.id, language=code)
    run(server["admin"], "DeleteConsentType", id=form.type_id)


def an_answer(server, code):
    participant, answers = server["participant"], [{"key": "town", "textValue": code}]
    survey = run(participant, "Surveys")["nodes"][0]["id"]
    run(participant, "SubmitAnswers", surveyId=survey, answers=answers, language=code)


ENDING = [a_question, a_choice, a_survey, a_section, a_consent_type, a_consent_document, a_user]


@pytest.mark.parametrize("use", [*ENDING, a_mail_template, a_signature, an_answer])
def test_a_language_in_use_stays_and_the_error_names_the_use(server, use):
    use(server, code := add_language(server))

    with server.unchanged():
        reply = server["admin"].attempt("languageDelete", "deletedCode", code=code)

    (error,) = reply.data["languageDelete"]["userErrors"]
    assert (error["code"], reply.data["languageDelete"]["deletedCode"]) == ("IN_USE", None)
    assert use.__name__.replace("_", " ") in error["message"]


@pytest.mark.parametrize("use", ENDING)
def test_a_language_can_be_deleted_once_its_use_has_ended(server, use):
    end = use(server, code := add_language(server))

    end()

    assert run(server["admin"], "DeleteLanguage", code=code) == code
    assert run(server[None], "Language", code=code) is None
