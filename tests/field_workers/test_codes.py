import logging
import re
from collections import Counter
from datetime import timedelta
from functools import partial

import pytest

from cohortgate.core.logs import JsonFormatter
from tests.accounts.steps import at_once, outcome
from tests.field_workers.team import applicant, new_phone, wrong
from tests.harness.twilio import error
from tests.mail.records import first_failure

OWN = "{ myFieldWorker { phone rank approval permissions { type } } }"
REFUSED = "INVALID_TOKEN"


@pytest.fixture
def phone(team):
    """A field worker's number, to which no code has been sent."""
    wanted = applicant()
    team.admin.mutate("fieldWorkerPreapprove", input=wanted)
    return wanted["phone"]


def finish(client, phone, code):
    return outcome(client, "otpSignInFinish", phone=phone, code=code)


def finish_at_once(team, phone, codes):
    return Counter(at_once([partial(finish, team.server.client(), phone, x) for x in codes]))


def test_sign_up_gives_a_pending_account_that_signs_in_again_by_phone(team):
    worker = team.sign_up(rank="ADMIN")

    expected = {"phone": worker.phone, "rank": "ADMIN", "approval": "PENDING", "permissions": []}
    for client in (worker.client, team.sign_in(worker.phone)):
        assert client.query(OWN)["myFieldWorker"] == expected


def test_a_code_has_six_digits_even_with_leading_zeros(team, phone, monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda limit: 42 if limit == 10**6 else 0)

    assert team.code(phone) == "000042"
    assert finish(team.stranger, phone, "42") == REFUSED
    assert finish(team.stranger, phone, " 000-042 ") == "OK"


@pytest.mark.parametrize(("seconds", "expected"), [(570, "OK"), (601, REFUSED)])
def test_a_code_lasts_ten_minutes(team, phone, seconds, expected):
    code, passed = team.code(phone), timedelta(seconds=seconds)
    team.server.sql("UPDATE one_time_codes SET expires_at = expires_at - $1::interval", passed)

    assert finish(team.stranger, phone, code) == expected


@pytest.mark.parametrize(("misses", "expected"), [(4, "OK"), (5, REFUSED)])
def test_a_code_allows_five_tries(team, phone, misses, expected):
    code = team.code(phone)

    assert {finish(team.stranger, phone, wrong(code)) for _ in range(misses)} == {REFUSED}
    assert finish(team.stranger, phone, code) == expected


def test_a_wrong_code_tried_six_times_at_once_locks_it_until_a_new_one_is_sent(team, phone):
    code = team.code(phone)

    assert finish_at_once(team, phone, [wrong(code)] * 6) == {REFUSED: 6}
    assert team.refusal(team.stranger, "otpSignInFinish", phone=phone, code=code) == [
        "INVALID_TOKEN code"
    ]
    assert finish(team.stranger, phone, team.code(phone)) == "OK"


def test_six_wrong_tries_at_once_lock_a_sign_up_code_too(team):
    wanted = applicant()
    code = team.code(wanted["phone"], "otpSignUpStart")
    guess = partial(outcome, mutation="otpSignUpFinish", code=wrong(code), input=wanted)

    assert at_once([partial(guess, team.server.client()) for _ in range(6)]) == [REFUSED] * 6
    assert team.refusal(team.stranger, "otpSignUpFinish", code=code, input=wanted) == [
        "INVALID_TOKEN code"
    ]


def test_a_code_works_once_even_when_sent_five_times_at_once(team, phone):
    code = team.code(phone)

    assert finish_at_once(team, phone, [code] * 5) == {"OK": 1, REFUSED: 4}
    assert finish(team.stranger, phone, code) == REFUSED


def test_one_sign_up_code_makes_one_account(team):
    phone = new_phone()
    sign_up = partial(outcome, mutation="otpSignUpFinish", code=team.code(phone, "otpSignUpStart"))

    found = at_once(
        [partial(sign_up, team.server.client(), input=applicant(phone=phone)) for _ in range(4)]
    )

    assert Counter(found) == {"OK": 1, REFUSED: 3}


def test_a_new_code_ends_the_one_before(team, phone, monkeypatch):
    draws = iter((111111, 222222))
    monkeypatch.setattr("secrets.randbelow", lambda _limit: next(draws))
    codes = team.code(phone), team.code(phone)

    assert [finish(team.stranger, phone, code) for code in codes] == [REFUSED, "OK"]


def test_a_code_serves_only_its_own_number_and_purpose(team, phone):
    wanted = applicant()
    code = team.code(wanted["phone"], "otpSignUpStart")
    team.admin.mutate("fieldWorkerPreapprove", input=wanted)
    team.code(phone)

    assert finish(team.stranger, wanted["phone"], code) == REFUSED
    assert finish(team.stranger, phone, team.code(wanted["phone"])) == REFUSED


@pytest.mark.parametrize("typed", ["", "12345", "1234567", "abcdef", "１２３４５６", "9" * 100_000])
def test_what_is_no_code_is_a_wrong_code(team, phone, typed):
    team.code(phone)

    assert finish(team.stranger, phone, typed) == REFUSED


def test_no_reply_tells_whether_a_number_has_an_account(team, phone):
    shut = team.sign_up()
    team.admin.mutate("accountStatusSet", userId=shut.id, status="SUSPENDED")

    def replies(number):
        send = team.stranger.attempt
        with team.server.statements() as statements:
            found = [send(x, phone=number) for x in ("otpSignUpStart", "otpSignInStart")]
            found.append(send("otpSignInFinish", "token", phone=number, code="0"))
            found.append(send("otpSignUpFinish", "token", code="0", input=applicant(phone=number)))
        writes = [each for each in statements if not each.startswith("SELECT")]
        return [(x.http.status_code, x.body, sorted(x.http.headers)) for x in found], writes

    assert replies(phone) == replies(new_phone()) == replies(shut.phone)


def test_only_the_phone_is_told_whether_it_has_an_account(team, phone):
    unknown = new_phone()

    assert (team.code(unknown), team.texts_to(unknown)) == (None, [])
    assert team.code(phone, "otpSignUpStart") is None
    assert team.texts_to(phone) == ["This number has an account already. Sign in with it."]


def test_an_account_that_is_shut_gets_no_code_and_cannot_use_an_earlier_one(team):
    worker = team.sign_up()
    code = team.code(worker.phone)
    team.admin.mutate("accountStatusSet", userId=worker.id, status="DISABLED")

    assert finish(team.stranger, worker.phone, code) == REFUSED
    assert team.code(worker.phone) is None


@pytest.mark.parametrize("mutation", ["otpSignInStart", "otpSignInFinish"])
def test_requests_and_guesses_are_limited_alike_for_any_number(team, phone, mutation):
    guess = {"code": "0"} if mutation == "otpSignInFinish" else {}

    known, unknown = (
        [outcome(team.stranger, mutation, phone=number, **guess) for _ in range(11)]
        for number in (phone, new_phone())
    )

    assert known == unknown == [REFUSED if guess else "OK"] * 10 + ["LIMIT_EXCEEDED"]


def test_no_table_or_log_holds_a_code_or_a_strangers_number(team, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr("secrets.randbelow", lambda _limit: 739_184)
    monkeypatch.setattr(team.twilio, "outage", error(503, 20503, "Service unavailable"))
    wanted, server = applicant(), team.server
    team.stranger.mutate("otpSignUpStart", phone=wanted["phone"])
    first_failure(server)
    assert outcome(team.stranger, "otpSignUpFinish", code="739185", input=wanted) == REFUSED

    tables = server.sql("SELECT tablename FROM pg_tables WHERE schemaname = current_schema")
    stored = {x["tablename"]: server.sql(f"SELECT * FROM {x['tablename']}") for x in tables}
    logged = "\n".join(map(JsonFormatter().format, caplog.records))
    server.sql("DELETE FROM pgqueuer")

    assert (len(stored["pgqueuer"]), "20503" in logged) == (1, True)
    secret = rf"(?<![.\w])73918[45]\b|{wanted['phone'][2:]}"
    assert re.findall(secret, f"{stored} {logged}") == []
    assert outcome(team.stranger, "otpSignUpFinish", code="739184", input=wanted) == "OK"


def test_a_phone_is_taken_as_people_type_it(team):
    team.admin.mutate("fieldWorkerPreapprove", input=applicant(phone="606.555.0142"))
    forms = ["(606) 555-0142", "16065550142", " +1 606 555 0142 ", "tel:+1-606-555-0142"]

    for typed, again in zip(forms, reversed(forms), strict=True):
        assert finish(team.stranger, again, team.code("+16065550142", typed=typed)) == "OK"
    assert team.code("+447700900123", "otpSignUpStart", typed="+44 (0)7700 900123")


@pytest.mark.parametrize("typed", ["", "555-0100", "call me", "206 555 0100 x12", "1" * 5_000])
def test_what_is_no_whole_number_is_refused_by_name(team, typed):
    refusal = partial(team.refusal, team.stranger)

    assert refusal("otpSignUpStart", phone=typed) == ["INVALID phone"]
    assert refusal("otpSignInFinish", phone=typed, code="123456") == ["INVALID phone"]
    assert refusal("otpSignUpFinish", code="123456", input=applicant(phone=typed)) == [
        "INVALID input.phone"
    ]


def test_bad_details_are_listed_together_and_leave_the_code_usable(team):
    wanted = applicant()
    sign_up = partial(
        team.stranger.user_errors,
        "otpSignUpFinish",
        code=team.code(wanted["phone"], "otpSignUpStart"),
    )

    assert sign_up(input=wanted | {"firstName": " ", "email": "nobody"}) == [
        "INVALID input.email",
        "REQUIRED input.firstName",
    ]
    assert sign_up(input=wanted | {"email": " Admin@Example.org"}) == ["TAKEN input.email"]
    assert sign_up(input=wanted) == []


def test_without_an_sms_service_a_request_says_so_for_any_number(launch):
    server = launch(outbox=False)

    with server.unchanged():
        found = [
            server[None].user_errors(start, phone=phone)
            for start in ("otpSignUpStart", "otpSignInStart")
            for phone in ("+12065550101", "+12065550177")
        ]

    assert found == [["SMS_UNAVAILABLE phone"]] * 4
