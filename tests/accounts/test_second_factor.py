"""A holder's second factor: setting it up, signing in with it, and taking it off."""

import io
import json
import zipfile
from collections import Counter
from functools import partial

import pytest

from tests.accounts.authenticator import App, turn_on
from tests.accounts.steps import at_once, guess, last_mail, outcome, reset_token, seen_as, sign_in
from tests.cli.calling import printed_by, refused_with
from tests.field_workers.team import Team
from tests.harness.postgres import PASSWORD, SECRET_KEY
from tests.harness.twilio import Twilio

REQUIRED, WRONG, LIMITED = "SECOND_FACTOR_REQUIRED", "INVALID_TOKEN", "LIMIT_EXCEEDED"
STATE = "{ viewer { secondFactor { isEnabled isRequired recoveryCodesLeft } } }"
RESETS = """
  SELECT actor_id::text FROM audit_entries
  WHERE kind = 'write' AND action = 'second_factor.reset' AND $1 = ANY (subject_ids)
"""


@pytest.fixture(scope="module")
def team(launch_for_module):
    with Twilio() as twilio:
        yield Team(launch_for_module(**twilio.settings, max_wrong_codes_per_day=12), twilio)


@pytest.fixture(scope="module")
def server(team):
    return team.server


@pytest.fixture
def app(server, person):
    return turn_on(server[person])


def with_code(client, username, code, password=PASSWORD):
    return outcome(client, "signIn", username=username, password=password, code=code)


def state(client):
    return client.query(STATE)["viewer"]["secondFactor"]


def test_it_counts_only_once_confirmed_and_then_ends_the_other_sessions(server, person):
    client, replaced, app = server[person], App(server[person]), App(server[person])
    other = server.client(sign_in(server[None], person))
    assert app.uri.startswith(f"otpauth://totp/127.0.0.1:{person}?")
    assert state(client) == {"isEnabled": False, "isRequired": False, "recoveryCodesLeft": 0}
    with server.unchanged():
        assert outcome(client, "secondFactorConfirm", code=replaced.code(0)) == WRONG

    codes = client.mutate("secondFactorConfirm", "recoveryCodes", code=app.code(0))["recoveryCodes"]

    assert len(set(codes)) == state(client)["recoveryCodesLeft"] == 10
    assert (seen_as(client), seen_as(other)) == (person, 401)
    assert last_mail(server)["subject"] == "Your second factor was changed"


def test_a_step_out_of_order_or_without_the_password_changes_nothing(server, person):
    refused, own = server[person].user_errors, {"currentPassword": PASSWORD}
    with server.unchanged():
        assert refused("secondFactorStart", currentPassword="no") == [
            "INVALID_CREDENTIALS currentPassword"
        ]
        assert refused("secondFactorConfirm", code="123456") == ["CONFLICT code"]
        assert refused("secondFactorDisable", code="123456", **own) == ["CONFLICT code"]
    app = turn_on(server[person])
    with server.unchanged():
        assert refused("secondFactorStart", **own) == ["CONFLICT"]
        assert refused("secondFactorConfirm", code=app.code()) == ["CONFLICT code"]
        for change in ("secondFactorDisable", "secondFactorRecoveryCodesReplace"):
            assert refused(change, code=" ", **own) == ["REQUIRED code"]
            assert refused(change, code=app.wrong_code(), **own) == ["INVALID_TOKEN code"]
            assert refused(change, code=app.code(), currentPassword="no") == [
                "INVALID_CREDENTIALS currentPassword"
            ]


def test_whoever_set_the_password_cannot_set_it_up(server):
    user_id = server.add_user("helped")
    server["admin"].mutate("passwordUpdate", userId=user_id, newPassword=PASSWORD)

    errors = server["helped"].user_errors("secondFactorStart", currentPassword=PASSWORD)

    assert errors == ["CONFLICT currentPassword"]
    by_password = server.client(sign_in(server[None], "helped"))
    assert outcome(by_password, "secondFactorStart", currentPassword=PASSWORD) == "FORBIDDEN"


def test_a_sign_in_needs_both_and_only_the_password_learns_of_the_code(server, person, app):
    stranger = server[None]
    with server.unchanged():
        reply = stranger.attempt("signIn", "token", username=person, password=PASSWORD)
        assert reply.data["signIn"]["token"] is None and "set-cookie" not in reply.http.headers
        assert [with_code(stranger, person, code) for code in (None, " ")] == [REQUIRED] * 2
        assert guess(stranger, person) == "INVALID_CREDENTIALS"
        assert with_code(stranger, person, app.code(), "no") == "INVALID_CREDENTIALS"
        for code in (app.wrong_code(), app.code(-3), app.code(20), "é" * 16, "1" * 9_999):
            assert with_code(stranger, person, code) == WRONG

    assert with_code(stranger, person, f"{app.code()[:3]} {app.code()[3:]}") == "OK"


def test_no_code_works_twice_or_for_another_account(server, person, app):
    first = app.recovery_codes[0]
    tries = [app.code(0), app.code(), app.code(), first.upper().replace("-", " "), first]
    tries.append(turn_on(server.register(f"not-{person}")).recovery_codes[0])

    outcomes = [with_code(server[None], person, code) for code in tries]

    assert outcomes == [WRONG, "OK", WRONG, "OK", WRONG, WRONG]
    assert state(server[person])["recoveryCodesLeft"] == 9


def test_of_requests_that_race_at_two_servers_one_gets_in(server, person, launch):
    second, app = launch(database_url=server.database_url), turn_on(server[person])
    for code in (app.code(), app.recovery_codes[0]):
        tries = [partial(with_code, each.client(), person, code) for each in (server, second) * 2]
        assert Counter(at_once(tries)) == {"OK": 1, WRONG: 3}


def test_guesses_are_limited_for_each_address_and_for_the_day(server, person, app):
    here, there = (server.client(ip=f"127.0.1.{n}") for n in (1, 2))
    wrong = app.wrong_code()
    assert [with_code(here, person, wrong) for _ in range(11)] == [WRONG] * 10 + [LIMITED]
    assert with_code(there, person, app.code()) == "OK"
    assert [with_code(there, person, wrong) for _ in range(2)] == [WRONG] * 2

    server[None].mutate("passwordReset", token=reset_token(server, person), password=PASSWORD)

    [error] = there.attempt("signIn", username=person, password=PASSWORD, code=wrong).errors
    assert error["extensions"]["limit"] == "COHORTGATE_MAX_WRONG_CODES_PER_DAY"
    assert with_code(there, person, app.recovery_codes[0]) == "OK"


def test_no_new_password_takes_it_off(server, person, app):
    server[None].mutate("passwordReset", token=reset_token(server, person), password="by a link")
    assert guess(server[None], person, "by a link") == REQUIRED

    server["admin"].mutate("passwordUpdate", userId=server.user_id(person), newPassword="by staff")
    assert guess(server[None], person, "by staff") == REQUIRED


def test_a_code_by_sms_does_not_go_round_it(server, team):
    app, phone = turn_on(server["volunteer"]), "SELECT phone FROM field_workers WHERE user_id = $1"
    [worker] = server.sql(phone, server.user_id("volunteer"))
    by_sms = worker | {"code": team.code(worker["phone"])}
    refused = partial(server[None].user_errors, "otpSignInFinish", **by_sms)

    assert refused() == ["SECOND_FACTOR_REQUIRED secondFactorCode"]
    assert refused(secondFactorCode=app.wrong_code()) == ["INVALID_TOKEN secondFactorCode"]
    done = server[None].mutate("otpSignInFinish", "token", secondFactorCode=app.code(), **by_sms)
    assert seen_as(server.client(done["token"])) == "volunteer"


def test_the_holder_replaces_the_recovery_codes_and_turns_it_off(server, person, app):
    change = partial(server[person].mutate, currentPassword=PASSWORD)
    new = change("secondFactorRecoveryCodesReplace", "recoveryCodes", code=app.code())
    assert with_code(server[None], person, app.recovery_codes[0]) == WRONG

    change("secondFactorDisable", code=new["recoveryCodes"][0])

    assert with_code(server[None], person, "left in the form") == "OK"
    assert state(server[person])["recoveryCodesLeft"] == 0
    own = "SELECT action FROM audit_entries WHERE actor_id = $1 AND action ~ '^second' ORDER BY id"
    assert [row["action"] for row in server.sql(own, server.user_id(person))] == [
        f"second_factor.{step}" for step in ("start", "enable", "replace_codes", "disable")
    ]


@pytest.mark.parametrize("by", ["admin", "operator"])
def test_a_reset_is_audited_and_mailed_and_ends_the_sessions(server, person, app, by):
    user_id = server.user_id(person)
    command = ("admin", "reset-second-factor", person, "--data", server.settings.data)
    place = {"database_url": server.database_url, "secret_key": SECRET_KEY, "outbox": True}
    if by == "admin":
        server["admin"].mutate("secondFactorReset", userId=user_id)
        assert outcome(server["admin"], "secondFactorReset", userId=user_id) == "CONFLICT"
    else:
        assert "They are told by mail" in printed_by(*command, **place)
        assert "has no second factor" in refused_with(*command, **place)

    mail = last_mail(server)
    assert (mail["to"], mail["subject"]) == (
        f"{person}@example.org",
        "Your second factor was reset",
    )
    actor_id = server.user_id("admin") if by == "admin" else None
    assert server.sql(RESETS, user_id) == [{"actor_id": actor_id}]
    assert seen_as(server[person]) == 401
    again = server.client(sign_in(server[None], person))
    assert (
        "credential.second_factor" in again.send("{ myDataReads { nodes { actions } } }").http.text
    )


def test_no_row_mail_or_export_holds_a_secret_and_erasure_leaves_none(server, person, app):
    link = server[person].query("{ myDataExport { url } }")["myDataExport"]["url"]
    own = zipfile.ZipFile(io.BytesIO(server[None].http.get(link).content)).read("data.json")
    assert [list(row) for row in json.loads(own)["second_factors"]] == [["enabled_at"]]
    stored = str([server.snapshot(), server.sql("TABLE audit_entries"), *map(str, server.outbox())])
    for secret in (app.totp.secret, app.recovery_codes[0], app.recovery_codes[0].replace("-", "")):
        assert secret not in stored and secret.encode().hex() not in stored

    user_id = server.user_id(person)
    server["admin"].mutate("participantErase", id=server.participant_id(person))

    assert server.sql("SELECT FROM second_factors WHERE user_id = $1", user_id) == []


def test_recovery_codes_outlast_the_key_that_encrypted_the_secret(server, person, app):
    unreadable = "UPDATE second_factors SET secret_encrypted = 'another key' WHERE user_id = $1"
    server.sql(unreadable, server.user_id(person))

    assert with_code(server[None], person, app.code()) == WRONG
    assert with_code(server[None], person, app.recovery_codes[0]) == "OK"
