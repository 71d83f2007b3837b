"""The registry learns Dutch."""

from tests.accounts.steps import link_in
from tests.story.chapters.answering import submit
from tests.story.chapters.consenting import SECOND_FORM
from tests.story.chapters.joining import NEW_ADDRESS
from tests.story.steps import column, refusal, run

DUTCH_FORM = "Het gehooronderzoek mag mijn antwoorden tien jaar bewaren én analyseren."


def the_admin_manages_languages(story):
    def codes():
        return column(run(story.wren, "Languages"), "code")

    assert codes() == ["de", "en", "es", "fr", "it", "ja", "ru"]
    assert run(story.wren, "Language", code="ja")["nativeName"] == "日本語"
    dutch = {"code": "nl", "name": "Dutch", "nativeName": "Nederlands"}
    assert refusal(story.server, story.wren, "CreateLanguage", **dutch) == ["FORBIDDEN"]

    assert run(story.admin, "CreateLanguage", **dutch) == dutch
    run(story.admin, "UpdateLanguage", code="de", name="High German", nativeName="Hochdeutsch")
    run(story.admin, "DeleteLanguage", code="it")

    assert codes() == ["de", "en", "es", "fr", "ja", "nl", "ru"]
    assert run(story.wren, "Language", code="de") == {
        "code": "de",
        "name": "High German",
        "nativeName": "Hochdeutsch",
    }


def the_admin_translates_the_survey(story):
    admin, noise = story.admin, story.bank["noise"]
    choices = [
        {"id": noise["choices"][0]["id"], "text": "Op het werk"},
        {"code": "else", "text": "Ergens anders"},
    ]
    sections = [{"key": "ears", "name": "Uw oren"}]

    run(admin, "TranslateQuestion", id=noise["id"], language="nl", text="Waar?", choices=choices)
    run(
        admin,
        "TranslateSurvey",
        id=story.survey_id,
        language="nl",
        name="Gehoor",
        sections=sections,
    )
    run(
        admin, "TranslateQuestion", id=story.bank["worry"]["id"], language="en", text="Any worries?"
    )

    question = run(admin, "Question", id=noise["id"], language="nl")
    assert column(question["choices"], "text") == ["Op het werk", "At concerts", "Ergens anders"]
    survey = run(story.wren, "Survey", id=story.survey_id, language="nl")
    assert survey["name"] == "Gehoor"
    assert [item["name"] or item["question"]["text"] for item in survey["items"]] == [
        "Uw oren",
        "Any worries?",
        "Do your ears ring?",
        "Around you",
        "How loud is your television?",
        "Waar?",
    ]
    assert run(story.wren, "Survey", id=story.survey_id)["name"] == "Hearing"
    assert refusal(story.server, admin, "DeleteLanguage", code="nl") == ["IN_USE code"]


def the_admin_translates_the_form(story):
    text = {"content": DUTCH_FORM, "updateComment": "Zegt hoe lang"}

    run(story.admin, "TranslateConsentType", id=story.form_type, language="nl", title="Meedoen")
    run(story.admin, "TranslateConsentDocument", id=story.form, language="nl", **text)

    assert (
        run(story.visitor, "ConsentType", id=story.form_type, language="nl")["title"] == "Meedoen"
    )
    dutch = run(story.visitor, "ConsentDocument", id=story.form, language="nl")
    assert {name: dutch[name] for name in text} == text
    french = run(story.visitor, "ConsentDocument", id=story.form, language="fr")
    assert (french["content"], french["contentLanguage"]) == (SECOND_FORM, "en")


def the_reset_mail_comes_in_dutch(story):
    wording = {"subject": "Eén nieuw wachtwoord", "content": "Kies het híér: ${link}"}
    run(story.admin, "TranslateMailTemplate", language="nl", **wording)

    run(story.visitor, "RequestPasswordReset", email=NEW_ADDRESS, language="nl")

    mail = story.inbox.next_mail()
    assert mail["Subject"] == "Eén nieuw wachtwoord"
    assert mail.get_content().strip() == f"Kies het híér: {link_in(mail)}"


def answers_and_signatures_record_their_language(story):
    def languages(response):
        return {answer["key"]: answer["language"] for answer in response["answers"]}

    profile = [{"key": "age", "choiceCode": "1"}, {"key": "aid", "boolValue": False}]
    noise = {"key": "noise", "choices": [{"code": "gigs"}]}

    response = submit(story, story.otto, noise, language="nl")
    run(story.wren, "UpdateProfile", input={"answers": profile[1:], "language": "nl"})
    (consent,) = run(story.otto, "SignConsents", documentIds=[story.form], language="nl")
    account = {"username": "fem", "email": "fem@example.org", "password": "vijf stille reigers"}
    fem = story.server.client(cookies=True)
    run(fem, "RegisterParticipant", **account, answers=profile, language="nl")

    assert languages(response) == {"ringing": "en", "volume": "en", "noise": "nl"}
    assert languages(run(story.wren, "MyProfile")["profileResponse"]) == {
        "age": "en",
        "aid": "nl",
        "contact": "en",
    }
    assert languages(run(fem, "MyProfile")["profileResponse"]) == {"age": "nl", "aid": "nl"}
    assert consent["language"] == "nl"
    assert column(run(story.otto, "MyConsents")["consents"], "content") == [DUTCH_FORM]
