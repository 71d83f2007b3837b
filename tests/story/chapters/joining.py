"""Wren registers herself, and Otto is given an account."""

from tests.accounts.steps import last_mail, token_in
from tests.directory.staff import mailed_token, mails_to
from tests.story.chapters.setting_up import TERMS
from tests.story.steps import answers_in, column, refusal, run

WREN = {"username": "wren", "password": "three quiet herons"}
NEW_ADDRESS = "wren.at.home@example.org"


def a_visitor_reads_what_registration_needs(story):
    survey = run(story.visitor, "ProfileSurvey")
    terms = run(story.visitor, "ConsentType", id=story.terms_type)["currentDocument"]

    assert survey["name"] == "About you"
    assert column(survey["items"], "key") == ["age", "job", "aid", "contact"]
    assert column(survey["items"], "required") == [True, False, True, False]
    assert (terms["id"], terms["content"], terms["updateComment"]) == (story.terms, TERMS, None)
    story.profile = column(survey["items"], "question")


def the_visitor_registers(story):
    age, job, aid, contact = story.profile
    letter, call, other = column(contact["choices"], "id")
    ways = [{"id": letter, "boolValue": True}, {"id": call}, {"id": other, "textValue": "Pager"}]
    answers = [
        {"questionId": age["id"], "choiceId": age["choices"][0]["id"]},
        {"questionId": job["id"], "textValue": "Bell founder"},
        {"questionId": aid["id"], "boolValue": True},
        {"questionId": contact["id"], "choices": ways},
    ]
    account = WREN | {"email": "wren@example.org", "consentDocumentIds": [story.terms]}
    story.wren = wren = story.server.client(cookies=True)
    assert (
        refusal(story.server, wren, "RegisterParticipant", **account)
        == ["REQUIRED input.answers"] * 2
    )

    run(wren, "RegisterParticipant", **account, answers=answers)

    profile = run(wren, "MyProfile")
    assert (profile["username"], profile["email"]) == ("wren", "wren@example.org")
    assert profile["privileges"] == [{"scope": "REGISTRY", "role": "participant"}]
    assert answers_in(profile["profileResponse"]) == {
        "age": "1",
        "job": "Bell founder",
        "aid": True,
        "contact": {"1": True, "2": True, "3": "Pager"},
    }
    assert column(profile["profileResponse"]["answers"], "language") == ["en"] * 4
    run(wren, "SignOut")
    assert refusal(story.server, wren, "MyProfile") == ["UNAUTHENTICATED"]
    assert run(wren, "SignIn", **WREN)["user"]["username"] == "wren"


def the_participant_changes_her_profile(story):
    def refused(**changes):
        return refusal(story.server, story.wren, "UpdateProfile", input=changes)

    of_another_question = {"id": story.profile[0]["choices"][1]["id"]}
    assert refused(answers=[{"key": "contact", "choices": [of_another_question]}]) == [
        "NOT_FOUND input.answers.0.choices.0.id"
    ]
    assert refused(answers=[{"key": "aid"}]) == ["REQUIRED input.answers.0"]
    assert refused(email=NEW_ADDRESS) == ["REQUIRED input.currentPassword"]
    answers = [
        {"key": "age", "choiceCode": "2"},
        {"key": "job"},
        {"key": "contact", "choices": [{"code": "2"}]},
    ]
    changes = {"email": NEW_ADDRESS, "currentPassword": WREN["password"], "answers": answers}

    run(story.wren, "UpdateProfile", input=changes)

    profile = run(story.wren, "MyProfile")
    assert profile["email"] == NEW_ADDRESS
    assert answers_in(profile["profileResponse"]) == {
        "age": "2",
        "aid": True,
        "contact": {"2": True},
    }
    told = mails_to(story.server, "wren@example.org")[-1]
    assert told["Subject"] == "Your e-mail address was changed"
    run(story.visitor, "ValidateEmail", token=mailed_token(story.server, NEW_ADDRESS))


def the_admin_creates_a_participant(story):
    account = {"username": "otto", "email": "otto@example.org"}
    assert refusal(story.server, story.wren, "CreateParticipant", **account) == ["FORBIDDEN"]

    run(story.admin, "CreateParticipant", **account)

    mail = last_mail(story.server)
    assert mail["To"] == "otto@example.org"
    run(story.visitor, "ResetPassword", token=token_in(mail), password="a drum in the attic")
    signed_in = run(story.visitor, "SignIn", username="otto", password="a drum in the attic")
    story.otto = story.server.client(signed_in["token"])
    assert run(story.otto, "MyProfile")["profileResponse"] is None
