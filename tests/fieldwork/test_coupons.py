import re
from collections import Counter
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import asyncpg
import pytest

from cohortgate.domain.fieldwork import coupons
from tests.fieldwork.interviewing import (
    add_study,
    at_once,
    change_study,
    codes,
    coupon,
    expire,
    going_on,
    overview,
    recruit,
    refused,
    save,
    saved_at_once,
    seed,
)
from tests.story.steps import column, refusal, run

UNKNOWN = "00000000"


@pytest.fixture
def issuer(server, study):
    return save(server, seed(study))


@pytest.fixture
def code(issuer):
    return codes(issuer)[0]


def test_a_code_has_eight_characters_and_none_that_looks_like_another(server):
    issued = codes(save(server, seed(add_study(server, couponCount=20))))

    assert all(re.fullmatch("[A-Z0-9]{8}", code) for code in issued)
    assert set("".join(issued)).isdisjoint("0OQ1IL2Z5S8B")


def test_a_code_that_is_drawn_twice_is_drawn_anew(server, study, code, monkeypatch):
    letters, choice = iter(code * 2), coupons.secrets.choice
    monkeypatch.setattr(coupons.secrets, "choice", lambda x: next(letters, None) or choice(x))

    assert len(set(codes(save(server, seed(study)))) - {code}) == 3
    assert next(letters, None) is None


def test_a_coupon_is_valid_then_in_progress_then_used(server, study, issuer, code):
    def state():
        found = coupon(server, code)
        assert (found["issuedBy"]["id"], found["fieldStudy"]["id"]) == (issuer["id"], study)
        return found["status"], found["redeemedBy"]

    assert state() == ("VALID", None)
    begun = save(server, recruit(code, inProgress=True))
    expire(server, code)
    assert state() == ("IN_PROGRESS", {"id": begun["id"], "revision": 1})
    assert refused(server, recruit(code)) == ["CONFLICT input.referralCode"]
    save(server, going_on(begun))
    assert state() == ("USED", {"id": begun["id"], "revision": 2})
    assert refused(server, recruit(code)) == ["CONFLICT input.referralCode"]


def test_an_expired_void_or_unknown_coupon_starts_nothing(server, issuer):
    expired, void, _ = codes(issuer)
    expire(server, expired)
    run(server["volunteer"], "VoidCoupon", code=void)

    for code, status, error in (
        (expired, "EXPIRED", "CONFLICT"),
        (void, "VOID", "CONFLICT"),
        (UNKNOWN, "UNKNOWN", "NOT_FOUND"),
        ("--", "UNKNOWN", "NOT_FOUND"),
    ):
        assert coupon(server, code)["status"] == status
        assert refused(server, recruit(code)) == [f"{error} input.referralCode"]


def test_a_refused_save_leaves_its_coupon_valid(server, code):
    assert refused(server, recruit(code, {"knows": "x"})) == ["INVALID input.responses"]
    assert refused(server, recruit(code, fieldStudyId=add_study(server))) == [
        "CONFLICT input.referralCode"
    ]
    assert save(server, recruit(code))["wave"] == 1


def test_a_code_is_found_however_it_is_typed(server, code):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in code)
    ways = [code.lower(), f" {code[:4]}-{code[4:]}\n", f"{code[:4]}\u00a0\u2013{code[4:]}", wide]

    assert [coupon(server, typed)["code"] for typed in ways] == [code] * 4
    assert save(server, recruit(" ".join(code.lower())))["referredByCode"] == code


def test_a_blank_code_makes_a_seed(server, study):
    saved = save(server, seed(study, referralCode=" "))

    assert (saved["referredByCode"], saved["wave"]) == (None, 0)


def test_another_volunteer_redeems_a_coupon_and_learns_nothing_of_its_issuer(server, code):
    assert coupon(server, code, "colleague")["issuedBy"] is None
    assert refusal(server, server["colleague"], "VoidCoupon", code=code) == ["NOT_FOUND code"]

    save(server, recruit(code, inProgress=True), "colleague")

    assert coupon(server, code).items() >= {"status": "IN_PROGRESS", "redeemedBy": None}.items()


def test_twenty_requests_that_redeem_one_coupon_at_once_give_one_interview(server, study, code):
    payloads = saved_at_once(server, [recruit(code) for _ in range(20)])

    [won] = filter(None, column(payloads, "interview"))
    lost = [(x["code"], x["path"]) for each in payloads for x in each["userErrors"]]
    assert lost == [("CONFLICT", ["input", "referralCode"])] * 19
    assert coupon(server, code)["redeemedBy"]["id"] == won["id"]
    assert overview(server, study).items() >= {"interviewCount": 2, "couponsIssued": 6}.items()


def test_the_database_itself_lets_one_interview_hold_a_coupon(server, issuer, code):
    save(server, recruit(code))

    with pytest.raises(asyncpg.UniqueViolationError):
        server.sql("UPDATE interviews SET referral_code = $1 WHERE id = $2", code, issuer["id"])


def test_voiding_twice_is_harmless_and_a_redeemed_coupon_is_not_voided(server, issuer):
    void, used, _ = codes(issuer)
    save(server, recruit(used, inProgress=True))

    assert run(server["manager"], "VoidCoupon", code=void.lower())["status"] == "VOID"
    with server.unchanged():
        assert run(server["volunteer"], "VoidCoupon", code=void)["status"] == "VOID"
    assert refusal(server, server["volunteer"], "VoidCoupon", code=used) == ["CONFLICT code"]


def test_a_coupon_is_voided_or_redeemed_and_never_both(server):
    for code in codes(save(server, seed(add_study(server, couponCount=8)))):
        rivals = [("SaveInterview", {"input": recruit(code)}), ("VoidCoupon", {"code": code})]
        saving, voiding = at_once(server, rivals)

        is_saved = bool(saving.data["interviewSave"]["interview"])
        assert is_saved != bool(voiding.data["referralCodeVoid"]["referralCode"])
        assert coupon(server, code)["status"] == ("USED" if is_saved else "VOID")


@pytest.mark.parametrize(
    ("zone", "days"), [("Pacific/Kiritimati", 0), ("Pacific/Pago_Pago", 1), ("Europe/Oslo", 182)]
)
def test_a_coupon_lasts_to_the_end_of_a_day_in_the_studys_time_zone(server, zone, days):
    study = add_study(server, timeZone=zone, couponValidityDays=days)
    before = datetime.now(ZoneInfo(zone)).date()
    code = codes(save(server, seed(study)))[0]
    after = datetime.now(ZoneInfo(zone)).date()
    change_study(server, study, couponValidityDays=900)

    found = coupon(server, code)
    end = datetime.fromisoformat(found["expiresAt"]).astimezone(ZoneInfo(zone))
    assert (found["status"], end.time()) == ("VALID", time(0))
    assert end.date() - timedelta(days + 1) in (before, after)


def test_ten_wrong_guesses_by_any_means_stop_a_worker_whatever_they_got_right(server, code):
    server.add_user("guesser", "FIELD viewSurvey")
    guesser = server["guesser"]
    for _ in range(3):
        assert guesser.user_errors("interviewSave", input=recruit(UNKNOWN)) != []
        assert guesser.user_errors("referralCodeVoid", code=UNKNOWN) != []
        assert coupon(server, UNKNOWN, "guesser")["status"] == "UNKNOWN"
        assert coupon(server, code, "guesser")["status"] == "VALID"
    assert coupon(server, UNKNOWN, "guesser")["status"] == "UNKNOWN"

    for typed in (code, UNKNOWN):
        assert refusal(server, guesser, "CheckCoupon", code=typed) == ["LIMIT_EXCEEDED"]
        assert refusal(server, guesser, "VoidCoupon", code=typed) == ["LIMIT_EXCEEDED"]
        assert refused(server, recruit(typed), "guesser") == ["LIMIT_EXCEEDED"]
    assert coupon(server, code)["status"] == "VALID"
    server.sql("UPDATE attempts SET expires_at = now()")
    assert coupon(server, code, "guesser")["status"] == "VALID"


def test_guesses_at_once_do_not_pass_the_limit_and_a_begun_interview_goes_on(server, code):
    server.add_user("hasty", "FIELD viewSurvey")
    begun = save(server, start := recruit(code, inProgress=True), "hasty")

    replies = at_once(server, [("CheckCoupon", {"code": UNKNOWN})] * 16, "hasty")

    assert Counter(tuple(x.codes) for x in replies) == {(): 10, ("LIMIT_EXCEEDED",): 6}
    assert save(server, start, "hasty") == begun
    assert save(server, going_on(begun, referralCode=code), "hasty")["status"] == "COMPLETED"
