import pytest

from cohortgate.formats.text_files import BrokenFile
from tests.estimates.samples import ROWS, file_of, read

HEADER = "id,own.coupon,coupon.1,coupon.2,network.size,slept"


def links(*rows, header=HEADER, **columns):
    """Each row is an id and its coupons. Gives the recruiters by id, and the faults."""
    respondents, faults, _ = read(file_of(*(f"{x},3,in" for x in rows), header=header), **columns)
    return {x.id: x.recruiter_id for x in respondents}, dict(+faults)


def test_coupons_give_the_same_respondents_as_recruiters():
    rows = ("1,,A,B,2,in", "2,A,C,D,4,out", "3,b,E,F,4,in", "4,C,,,8,out", "5,D,,,1,in")
    assert read(file_of(*rows, "6,E,NA,NA,8,out", header=HEADER)) == read(file_of(*ROWS))


@pytest.mark.parametrize("patterns", [["Ticket*"], ["ticket 1", "ticket 2"]])
def test_columns_of_coupons_are_named_or_matched_and_the_own_one_is_never_among_them(patterns):
    header = "id,ticket,ticket 1,ticket 2,network.size,slept"
    rows = ("1,,10,11", "2,11.0,12,", "3,12,,")
    found = links(*rows, header=header, own_coupon="ticket", issued_coupons=patterns)
    assert found == ({"1": None, "2": "1", "3": "2"}, {})


def test_a_pattern_that_matches_only_the_own_coupon_is_refused():
    with pytest.raises(BrokenFile, match=r"No column of coupons given matches `coupon\*`"):
        links("1,,A", "2,A,B", header="id,coupon,gave,network.size,slept", own_coupon="coupon")


def test_all_who_brought_one_coupon_are_its_issuers_recruits():
    found = links("1,,A,B", "2,A,,", "3,A,,", "4,A,,")
    assert found == ({"1": None, "2": "1", "3": "1", "4": "1"}, {"coupon_used_twice": 2})


def test_a_coupon_that_nobody_was_given_makes_a_seed():
    found = links("1,,A,B", "2,X,C,", "3,X,,", "4,C,,")
    assert found == ({"1": None, "2": None, "3": None, "4": "2"}, {"unknown_coupon": 2})


@pytest.mark.parametrize("first", [("1,,A,B", "2,,A,C"), ("2,,A,C", "1,,A,B")])
def test_a_coupon_given_to_two_people_links_to_neither_whatever_their_order(first):
    found = links(*first, "3,A,,", "4,C,,")
    assert found == ({"1": None, "2": None, "3": None, "4": "2"}, {"coupon_issued_twice": 1})


def test_a_coupon_listed_twice_for_one_person_is_theirs():
    assert links("1,,A,A", "2,A,,") == ({"1": None, "2": "1"}, {})


@pytest.mark.parametrize("none", ["0", "-1", "NA"])
def test_a_mark_for_no_coupon_links_nobody(none):
    found = links(f"1,{none},A,B", f"2,A,C,{none}", f"3,{none},D,E")
    assert found == ({"1": None, "2": "1", "3": None}, {})


def test_a_cycle_of_coupons_names_its_rows():
    with pytest.raises(BrokenFile, match=r"^rows 3, 4: "):
        links("1,,A,", "2,C,B,", "3,B,C,")
