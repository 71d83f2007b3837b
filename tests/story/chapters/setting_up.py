"""The admin prepares questions, surveys and consent documents."""

from tests.accounts.steps import reset_token
from tests.story.steps import column, refusal, run

TERMS = "Use your own account, and keep its password to yourself."
FORM = "The hearing study may keep and analyse my answers."

BANK = {
    "worry": {"type": "TEXT", "text": "What worries you about your hearing?"},
    "ringing": {"type": "BOOL", "text": "Do your ears ring?"},
    "ear": {"type": "CHOICE", "text": "Which ear is better?", "oneOfChoices": ["Left", "Right"]},
    "noise": {
        "type": "CHOICES",
        "text": "Where do you meet loud noise?",
        "choices": [
            {"code": "work", "text": "At work"},
            {"code": "gigs", "text": "At concerts", "type": "BOOL"},
            {"code": "else", "text": "Somewhere else", "type": "TEXT"},
        ],
    },
}
VOLUME = {
    "type": "CHOICE",
    "text": "How loud is your television?",
    "choices": [{"code": "low", "text": "Quiet"}, {"code": "high", "text": "Loud"}],
}
PROFILE = {
    "age": {"type": "CHOICE", "text": "Your age", "oneOfChoices": ["Under 50", "50 or over"]},
    "job": {"type": "TEXT", "text": "Your occupation"},
    "aid": {"type": "BOOL", "text": "Do you wear a hearing aid?"},
    "contact": {
        "type": "CHOICES",
        "text": "How may we reach you?",
        "choices": [{"text": "Letter"}, {"text": "Call"}, {"text": "Another way", "type": "TEXT"}],
    },
}
META = {"theme": {"contrast": "high"}, "pages": [2, 2]}


def the_admin_signs_in(story):
    server = story.server
    story.admin = admin = server.client(cookies=True)
    login = {"username": "admin", "password": "a keyhole of my own"}
    assert refusal(server, admin, "Viewer") == ["UNAUTHENTICATED"]
    # No password comes with the registry.
    (error,) = refusal(server, admin, "SignIn", **login)
    assert error.startswith("INVALID_CREDENTIALS")
    run(admin, "ResetPassword", token=reset_token(server, "admin"), password=login["password"])

    token = run(admin, "SignIn", **login)["token"]

    for by_cookie_or_token in (admin, server.client(token)):
        assert column(run(by_cookie_or_token, "Viewer")["privileges"], "role") == ["admin"]


def the_admin_fills_the_question_bank(story):
    story.bank = {key: run(story.admin, "CreateQuestion", input=BANK[key]) for key in BANK}

    assert column(story.bank["ear"]["choices"], "text") == ["Left", "Right"]
    assert column(story.bank["ear"]["choices"], "type") == [None, None]
    assert column(story.bank["noise"]["choices"], "type") == ["BOOL", "BOOL", "TEXT"]
    typed = VOLUME | {"choices": [{"text": "Quiet", "type": "BOOL"}, {"text": "Loud"}]}
    assert refusal(story.server, story.admin, "CreateQuestion", input=typed) == [
        "INVALID input.choices.0.type"
    ]


def the_admin_builds_a_survey(story):
    def banked(key, required):
        return {"key": key, "required": required, "questionId": story.bank[key]["id"]}

    ears = [banked("worry", False), banked("ringing", True)]
    around = [{"key": "volume", "required": True, "question": VOLUME}, banked("noise", False)]
    story.items = [
        {"key": "ears", "section": {"name": "Your ears", "items": ears}},
        {"key": "around", "section": {"name": "Around you", "items": around}},
    ]
    survey = {"name": "Hearing", "meta": META, "items": story.items}

    created = run(story.admin, "CreateSurvey", input=survey)

    assert created["status"] == "PUBLISHED"
    story.survey_id = created["id"]
    undecided = {"name": "Undecided", "items": [banked("ear", None)]}
    assert refusal(story.server, story.admin, "CreateSurvey", input=undecided) == [
        "REQUIRED input.items.0.required"
    ]


def the_admin_replaces_and_deletes(story):
    admin = story.admin
    first = run(admin, "CreateQuestion", input={"type": "BOOL", "text": "Do you swim?"})["id"]
    second = run(admin, "ReplaceQuestion", id=first, input={"type": "BOOL", "text": "Dive?"})["id"]
    assert run(admin, "Question", id=second)["previousVersion"] == {"id": first}
    trial = {"name": "Trial", "items": [{"questionId": second, "required": True}]}
    old = run(admin, "CreateSurvey", input=trial)["id"]
    new = run(admin, "ReplaceSurvey", id=old, input=trial | {"name": "Second trial"})
    assert new["previousVersion"] == {"id": old, "status": "REPLACED"}
    assert column(run(admin, "Surveys"), "name") == ["Hearing", "Second trial"]
    assert refusal(story.server, admin, "DeleteQuestion", id=second) == ["IN_USE id"]

    run(admin, "DeleteSurvey", id=new["id"])
    run(admin, "DeleteQuestion", id=second)

    assert run(admin, "Survey", id=new["id"]) is None
    assert run(admin, "Question", id=second) is None


def the_admin_chooses_the_profile_survey(story):
    run(story.admin, "SetProfileSurvey", id=story.survey_id)
    assert run(story.visitor, "ProfileSurvey")["id"] == story.survey_id
    run(story.admin, "ClearProfileSurvey")
    assert run(story.visitor, "ProfileSurvey") is None

    items = [
        {"key": key, "required": key in ("age", "aid"), "question": question}
        for key, question in PROFILE.items()
    ]
    profile = {"name": "About you", "items": items, "isProfile": True}
    created = run(story.admin, "CreateSurvey", input=profile)

    assert run(story.visitor, "ProfileSurvey")["id"] == created["id"]


def the_admin_publishes_consent_documents(story):
    def publish(name, title, content):
        kind = run(story.admin, "CreateConsentType", name=name, title=title, type="page")["id"]
        document = run(story.admin, "CreateConsentDocument", consentTypeId=kind, content=content)
        return kind, document["id"]

    story.terms_type, story.terms = publish("house-rules", "House rules", TERMS)
    story.form_type, story.form = publish("study", "Joining the study", FORM)
    leaflet_type, leaflet = publish("leaflet", "Leaflet", "Send me the leaflet.")

    run(story.admin, "DeleteConsentType", id=leaflet_type)

    assert run(story.visitor, "ConsentDocument", id=leaflet) is None
    assert column(run(story.visitor, "ConsentTypes"), "name") == ["house-rules", "study"]
