from datetime import datetime
from itertools import pairwise

import pytest

from cohortgate.formats.coupon_sheet import Coupon, render_coupons
from tests.fieldwork.interviewing import (
    add_study,
    change_study,
    codes,
    expire,
    fetch,
    recruit,
    save,
    seed,
)
from tests.pdf.reading import read, runs_of, words_of
from tests.story.steps import refusal, run

MILLIMETRE = 72 / 25.4
COUPONS = [Coupon(f"WWWWWWW{letter}", "Valid for one person") for letter in "ACEFH"]


def sheet(server, interview):
    response = fetch(server, "CouponSheet", "volunteer", interviewId=interview["id"])
    assert response.headers["content-type"] == "application/pdf"
    return words_of(read(response.content))


def boxes(page):
    """The bottom and top of each coupon, and the left edge of the QR codes, in points."""
    operations = page.get_contents().operations
    edges = sorted({round(float(x[1])) for x, operator in operations if operator == b"l"})
    left = min(float(x[0]) for x, operator in operations if operator == b"re")
    return list(pairwise(edges)), left


def test_a_sheet_holds_the_valid_coupons_and_nothing_of_the_interview(server):
    study = add_study(server, name="Count {nb}", couponCount=4, couponText="Come to (the) café")
    issuer = save(server, seed(study, {"knows": 3, "wakes": "Private"}))
    used, expired, void, valid = codes(issuer)
    save(server, recruit(used))
    expire(server, expired)
    run(server["volunteer"], "VoidCoupon", code=void)

    printed = f"Count {{nb}} {valid[:4]}-{valid[4:]} Valid for one person Come to (the) café"
    assert sheet(server, issuer) == printed

    expire(server, valid)
    errors = refusal(server, server["volunteer"], "CouponSheet", interviewId=issuer["id"])
    assert errors == ["BAD_USER_INPUT"]


def test_a_coupon_names_its_last_whole_day_in_the_studys_time_zone(server):
    study = add_study(server, timeZone="America/Los_Angeles")
    issuer, midnight = save(server, seed(study)), datetime.fromisoformat("2099-01-02T08:00Z")
    ending = "UPDATE referral_codes SET expires_at = $1 WHERE issuer_id = $2"
    server.sql(ending, midnight, issuer["id"])

    assert sheet(server, issuer).count("through 2099-01-01") == 3
    change_study(server, study, timeZone="UTC")
    assert sheet(server, issuer).count("through 2099-01-01") == 3


def test_a_letter_that_no_font_has_is_named(server):
    issuer = save(server, seed(add_study(server, name="Count \U0010fffd")))
    link = run(server["volunteer"], "CouponSheet", interviewId=issuer["id"])

    response = server[None].http.get(link["url"])

    assert (response.status_code, "U+10FFFD" in response.text) == (503, True)


def test_four_short_coupons_fill_a_page():
    pdf = read(render_coupons("Count", "Come by.", COUPONS, ()))

    assert [len(boxes(page)[0]) for page in pdf.pages] == [4, 1]


@pytest.mark.parametrize(
    ("name", "text"),
    [("W" * 100, "M" * 240), ("Night count " * 8, "Come to the library.\n" * 6), ("A", "b\n" * 60)],
    ids=["widest", "lines", "taller than a page"],
)
def test_long_words_are_printed_whole_inside_their_coupon(name, text):
    pdf = read(render_coupons(name, text, COUPONS, ()))

    whole = "".join(f"{name}{x.code[:4]}-{x.code[4:]}{x.validity}{text}" for x in COUPONS)
    assert "".join(words_of(pdf).split()) == "".join(whole.split())
    for page in pdf.pages:
        (coupons, qr_code), runs = boxes(page), runs_of(page)
        # US Letter is 18 mm shorter than A4, and a printer leaves a margin.
        assert coupons[0][0] > 30 * MILLIMETRE
        assert max(each.right for each in runs) < qr_code - 8 * MILLIMETRE
        assert all(any(low + 14 < x.baseline < high - 14 for low, high in coupons) for x in runs)
