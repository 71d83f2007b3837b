from functools import partial

import pytest

from tests.accounts.steps import at_once, seen_as, sign_in
from tests.harness.postgres import PASSWORD
from tests.responses.answering import NAPS, SIDE, Form
from tests.surveys.building import UNKNOWN_ID, refusal


def account(name, **members):
    return {"username": name, "email": f"{name}@example.org", "password": PASSWORD} | members


def refused(server, registration):
    return refusal(server, None, "participantRegister", input=registration)


@pytest.fixture
def profile(profile_survey, document):
    return {"answers": [NAPS, SIDE], "consentDocumentIds": [document["id"]]}


def test_one_mutation_makes_the_account_signs_answers_and_signs_in(
    server, name, profile, profile_survey
):
    client = server.register(name, firstName=" Zoë ", lastName="山田", language="ES", **profile)

    assert client.query(
        """{ viewer {
          username email firstName lastName language
          participant { consents { nodes { status language } } }
          profileResponse { status answers { language } }
        } }"""
    )["viewer"] == {
        "username": name,
        "email": f"{name}@example.org",
        "firstName": "Zoë",
        "lastName": "山田",
        "language": "es",
        "participant": {"consents": {"nodes": [{"status": "ACTIVE", "language": "es"}]}},
        "profileResponse": {"status": "COMPLETED", "answers": [{"language": "es"}] * 2},
    }
    assert Form(server, name, profile_survey).answers() == [NAPS, SIDE]
    assert seen_as(server.client(sign_in(server[None], name))) == name


def test_problems_in_the_account_the_signatures_and_the_answers_come_together(server, profile):
    registration = {
        "username": "two words",
        "email": "no address",
        "password": "short",
        "firstName": "x" * 201,
        "language": "xx",
        "siteId": UNKNOWN_ID,
        "consentDocumentIds": [UNKNOWN_ID],
        "contentHashes": [],
        "answers": [{"key": "side", "choiceCode": "tea"}],
    }

    assert refused(server, registration) == [
        "CONSENT_REQUIRED input.consentDocumentIds",
        "INVALID input.contentHashes",
        "INVALID input.email",
        "INVALID input.password",
        "INVALID input.username",
        "NOT_FOUND input.answers.0.choiceCode",
        "NOT_FOUND input.consentDocumentIds.0",
        "NOT_FOUND input.language",
        "NOT_FOUND input.siteId",
        "REQUIRED input.answers",
        "TOO_LONG input.firstName",
    ]


def test_a_failure_at_the_last_step_leaves_nothing_behind(server, name, profile):
    server.sql("ALTER TABLE sign_ins ADD CONSTRAINT broken CHECK (false) NOT VALID")
    try:
        with server.unchanged():
            reply = server[None].attempt("participantRegister", input=account(name, **profile))
    finally:
        server.sql("ALTER TABLE sign_ins DROP CONSTRAINT broken")

    assert (reply.codes, reply.data) == (["INTERNAL"], {"participantRegister": None})


def test_a_name_or_address_is_taken_in_any_letter_case(server, name, profile):
    server.register(name, **profile)
    again = account(f" {name.upper()} ", email=f" {name.upper()}@Example.ORG ", **profile)

    assert refused(server, again) == ["TAKEN input.email", "TAKEN input.username"]


def test_of_several_who_race_for_a_name_one_gets_it(server, name, profile):
    register = partial(server[None].user_errors, "participantRegister")
    rivals = [account(name, email=f"{name}.{n}@example.org", **profile) for n in range(4)]
    counts = "SELECT (SELECT count(*) FROM users) AS users, count(*) AS responses FROM responses"
    (before,) = server.sql(counts)

    outcomes = at_once([partial(register, input=rival) for rival in rivals])

    assert sorted(outcomes) == [[], *[["TAKEN input.username"]] * 3]
    assert server.sql(counts) == [{table: number + 1 for table, number in before.items()}]


def test_registration_takes_no_role_and_gives_only_that_of_a_participant(server, name, profile):
    with server.unchanged():
        asking = account(name, role="admin", **profile)
        reply = server[None].attempt("participantRegister", input=asking)
    assert (reply.codes, reply.data) == (["BAD_USER_INPUT"], None)

    server.register(name, **profile)
    held = server.sql("SELECT role FROM privileges WHERE user_id = $1", server.user_id(name))
    assert held == [{"role": "participant"}]


def test_without_a_profile_survey_no_answers_are_needed_or_taken(server, name):
    server["admin"].mutate("profileSurveyClear")

    assert refused(server, account(name, answers=[NAPS])) == ["INVALID input.answers"]
    viewer = server.register(name).query("{ viewer { profileResponse { id } } }")["viewer"]
    assert viewer == {"profileResponse": None}


def test_the_site_is_the_one_named_else_the_default_else_none(empty):
    def site_of(name, **members):
        found = empty.register(name, **members).query("{ viewer { participant { site { code }}}}")
        return found["viewer"]["participant"]["site"]

    def add_site(code, **members):
        empty["admin"].mutate("institutionCreate", input={"code": code, "name": code} | members)
        return empty.institution_id(code)

    west, office = add_site("west", enrolls=True), add_site("office", enrolls=False)
    assert site_of("first") is None
    add_site("east", enrolls=True, isDefaultSite=True)
    assert site_of("second") == {"code": "east"}
    assert site_of("third", siteId=west) == {"code": "west"}
    assert refused(empty, account("fourth", siteId=office)) == ["NOT_FOUND input.siteId"]
