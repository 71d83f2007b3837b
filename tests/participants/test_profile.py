import asyncio
from functools import partial

import pytest

from cohortgate.db.engine import connect
from tests.accounts.steps import guess, outcome, reset_token, seen_as, sign_in
from tests.directory.staff import mails_to
from tests.harness.postgres import PASSWORD, in_own_loop
from tests.harness.server import wait_for
from tests.responses.answering import NAPS, SIDE, Form
from tests.surveys.building import item, open_registry, refusal, replace_survey

NEW_PASSWORD = "a staple for the battery"
GULLS = {"key": "wakes", "textValue": "Gulls"}


@pytest.fixture
def person(server, name, document, profile_survey):
    return server.register(name, answers=[GULLS, NAPS, SIDE], consentDocumentIds=[document["id"]])


@pytest.fixture
def refused(server, name, person):
    return lambda **changes: refusal(server, name, "profileUpdate", input=changes)


def update(client, selection="id", **changes):
    return client.mutate("profileUpdate", f"user {{ {selection} }}", input=changes)["user"]


def overtaken(server, name, request, statement):
    """The result of a request that waits for the user's row while `statement` commits."""
    user_id = server.user_id(name)
    blocked = """SELECT 1 FROM pg_stat_activity
                 WHERE datname = current_database() AND wait_event_type = 'Lock'"""

    async def run():
        connection = await connect(server.database_url)
        try:
            async with connection.transaction():
                await connection.execute("SELECT FROM users WHERE id = $1 FOR UPDATE", user_id)
                pending = asyncio.create_task(asyncio.to_thread(request))
                await asyncio.to_thread(wait_for, partial(server.sql, blocked))
                await connection.execute(statement, user_id)
            return await pending
        finally:
            await connection.close()

    return in_own_loop(run())


def test_only_the_answers_that_are_sent_change(server, name, person, profile_survey):
    form, right = Form(server, name, profile_survey), SIDE | {"choiceCode": "right"}

    user = update(
        person,
        "profileResponse { answers { key language } }",
        answers=[right, {"key": "wakes"}],
        language="de",
    )

    assert user["profileResponse"]["answers"] == [
        {"key": "naps", "language": "en"},
        {"key": "side", "language": "de"},
    ]
    assert form.answers() == [NAPS, right]
    assert sorted(form.history(), key=lambda old: old["key"]) == [SIDE, GULLS]


def test_an_empty_update_changes_nothing(server, person):
    with server.unchanged():
        update(person)


def test_names_are_set_kept_and_cleared(person):
    names = "firstName lastName"

    update(person, firstName="Åsa", lastName="Ng")
    assert update(person, names, lastName="Öz") == {"firstName": "Åsa", "lastName": "Öz"}
    assert update(person, names, firstName=" ") == {"firstName": None, "lastName": "Öz"}


def test_the_preferred_language_is_set_kept_and_cleared(server, person, profile_survey):
    server["admin"].mutate("surveyTranslate", id=profile_survey["id"], language="ru", name="Сон")
    shown = "language profileResponse { survey { name } }"
    russian = {"language": "ru", "profileResponse": {"survey": {"name": "Сон"}}}

    assert update(person, shown, preferredLanguage="RU") == russian
    assert update(person, shown, firstName="Ира") == russian
    assert update(person, "language", preferredLanguage=None) == {"language": None}


def test_every_problem_comes_at_once_and_the_good_parts_are_not_kept(refused):
    assert refused(
        email="admin@example.org",
        newPassword="short",
        currentPassword=PASSWORD,
        firstName="Fine",
        preferredLanguage="xx",
        language="yy",
        answers=[{"key": "naps"}, {"key": "wakes", "textValue": "Rain"}],
    ) == [
        "INVALID input.newPassword",
        "NOT_FOUND input.language",
        "NOT_FOUND input.preferredLanguage",
        "REQUIRED input.answers.0",
        "TAKEN input.email",
    ]


def test_a_new_address_or_password_needs_the_current_password(refused):
    for change in ({"email": "admin@example.org"}, {"newPassword": NEW_PASSWORD}):
        assert refused(**change) == ["REQUIRED input.currentPassword"]
        assert refused(currentPassword="a guess", **change) == [
            "INVALID_CREDENTIALS input.currentPassword"
        ]


def test_a_wrong_current_password_is_reported_with_the_other_problems(refused):
    assert refused(currentPassword="a guess", email="nonsense", answers=[{"key": "naps"}]) == [
        "INVALID input.email",
        "INVALID_CREDENTIALS input.currentPassword",
        "REQUIRED input.answers.0",
    ]


def test_a_new_address_works_at_once_and_the_old_one_is_told(server, name, person):
    old, new = f"{name}@example.org", f"{name}@example.net"
    mailed_to_old = reset_token(server, name)

    assert update(person, "email", email=new, currentPassword=PASSWORD) == {"email": new}

    assert [[mail["subject"] for mail in mails_to(server, each)] for each in (old, new)] == [
        ["Reset your password", "Your e-mail address was changed"],
        ["Confirm your e-mail address"],
    ]
    assert guess(server[None], new, PASSWORD) == "OK"
    assert guess(server[None], old, PASSWORD) == "INVALID_CREDENTIALS"
    reset = {"token": mailed_to_old, "password": NEW_PASSWORD}
    assert outcome(server[None], "passwordReset", **reset) == "INVALID_TOKEN"


def test_the_same_address_in_another_case_needs_no_password_and_no_mail(server, name, person):
    server.finish_jobs()
    sent, typed = len(server.outbox()), f"{name.upper()}@example.org"

    assert update(person, "email", email=f" {typed} ") == {"email": typed}
    server.finish_jobs()
    assert len(server.outbox()) == sent


def test_an_address_that_only_folds_to_the_same_one_is_a_new_address(person, refused):
    update(person, email="kim@strasse.example.org", currentPassword=PASSWORD)

    assert refused(email="kim@straße.example.org") == ["REQUIRED input.currentPassword"]


def test_an_address_cannot_change_while_the_old_one_cannot_be_told(launch):
    server = open_registry(launch, outbox=False)
    server.register("mira")
    change = {"email": "mira@example.net", "currentPassword": PASSWORD}

    assert refusal(server, "mira", "profileUpdate", input=change) == [
        "MAIL_UNAVAILABLE input.email"
    ]


def test_a_new_password_ends_the_other_sign_ins_and_keeps_this_one(server, name, person):
    elsewhere = server.client(sign_in(server[None], name))

    update(person, newPassword=NEW_PASSWORD, currentPassword=PASSWORD)

    assert (seen_as(person), seen_as(elsewhere)) == (name, 401)
    assert guess(server[None], name, PASSWORD) == "INVALID_CREDENTIALS"
    assert guess(server[None], name, NEW_PASSWORD) == "OK"


def test_a_change_does_not_outlive_the_end_of_its_sign_in(server, name, person):
    change = {"newPassword": NEW_PASSWORD, "currentPassword": PASSWORD}
    request = partial(outcome, person, "profileUpdate", input=change)

    result = overtaken(server, name, request, "DELETE FROM sign_ins WHERE user_id = $1")

    assert result == "UNAUTHENTICATED"
    assert guess(server[None], name, PASSWORD) == "OK"


def test_an_address_that_has_just_been_replaced_does_not_return_without_the_password(
    server, name, person
):
    request = partial(person.user_errors, "profileUpdate", input={"email": f"{name}@example.org"})
    moved = """UPDATE users SET email = 'moved@example.net', email_folded = 'moved@example.net'
               WHERE id = $1"""

    assert overtaken(server, name, request, moved) == ["REQUIRED input.currentPassword"]
    assert person.query("{ viewer { email } }") == {"viewer": {"email": "moved@example.net"}}


def test_after_a_withdrawal_the_account_can_change_but_the_answers_cannot(
    person, refused, document
):
    person.mutate("consentWithdraw", consentTypeId=document["consentTypeId"])

    assert refused(answers=[NAPS]) == ["CONSENT_REQUIRED input.answers"]
    assert update(person, "firstName", firstName="Åsa") == {"firstName": "Åsa"}


def test_a_new_version_of_the_profile_survey_is_answered_afresh(
    server, person, refused, profile_survey
):
    replace_survey(server["admin"], profile_survey, item("naps"), item("snores", required=True))

    assert update(person, "profileResponse { id }", firstName="Åsa") == {"profileResponse": None}
    assert refused(answers=[NAPS]) == ["REQUIRED input.answers"]

    server["admin"].mutate("profileSurveyClear")
    assert refused(answers=[NAPS]) == ["INVALID input.answers"]


def test_somebody_who_is_not_enrolled_has_no_profile(server):
    assert refusal(server, "admin", "profileUpdate", input={"firstName": "A"}) == ["NOT_ENROLLED"]
