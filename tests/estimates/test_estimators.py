from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cohortgate.sampling.chains import Respondent
from cohortgate.sampling.estimators import CannotEstimate
from tests.estimates.samples import estimated, notes, people, shares

TWO_VALUES = ("1 - 2 a", "2 1 4 b", "3 1 4 a", "4 2 8 b", "5 2 1 a", "6 3 8 b")


def test_rds2_weighs_everybody_by_the_inverse_of_their_degree():
    # a: 1/2 + 1/4 + 1 = 7/4. b: 1/4 + 1/8 + 1/8 = 2/4.
    result = estimated(people(*TWO_VALUES))
    assert shares(result, "rds2") == approx({"a": 7 / 9, "b": 2 / 9})
    assert shares(result, "count") == {"a": 3, "b": 3}
    assert (result.respondent_count, result.seed_count, result.notes) == (6, 1, [])


def test_rds1_for_two_values_is_the_closed_formula():
    a_to_b, b_to_a, degree_a, degree_b = 2 / 3, 1 / 2, 12 / 7, 6
    a = degree_b * b_to_a / (degree_a * a_to_b + degree_b * b_to_a)
    assert shares(estimated(people(*TWO_VALUES)), "rds1") == approx({"a": a, "b": 1 - a})


def test_leaving_out_seeds_changes_rds2_and_not_rds1():
    result = estimated(people(*TWO_VALUES), exclude_seeds=True)
    assert shares(result, "rds2") == approx({"a": 5 / 7, "b": 2 / 7})
    assert shares(result, "rds1") == approx({"a": 21 / 29, "b": 8 / 29})


def test_three_values_worked_out_by_hand():
    # a>b twice; b>a, b>c; c>a. The equilibrium is 2:2:1, and the mean degrees are 2, 4 and 1.
    result = estimated(people("1 - 2 a", "2 1 3 b", "3 1 6 b", "4 2 2 a", "5 2 1 c", "6 5 2 a"))
    assert shares(result, "rds1") == approx({"a": 0.4, "b": 0.2, "c": 0.4})
    assert shares(result, "rds2") == approx({"a": 1 / 2, "b": 1 / 6, "c": 1 / 3})


def test_a_value_that_recruited_nobody_is_taken_to_recruit_all_alike():
    # a>a, a>b, and b>a as often as b>b: the equilibrium is 1:1.
    result = estimated(people("1 - 2 a", "2 1 2 a", "3 1 6 b"))
    assert shares(result, "rds1") == approx({"a": 0.75, "b": 0.25})
    assert notes(result) == {"recruited_nobody": 1}


def test_a_value_that_only_a_seed_has_gets_no_share_of_rds1():
    result = estimated(people("0 - 5 c", "1 0 2 a", *TWO_VALUES[1:]))
    assert shares(result, "rds1") == approx({"a": 21 / 29, "b": 8 / 29, "c": 0})
    assert notes(result) == {"zero_rds1": 1}


@pytest.mark.parametrize(
    "rows", [("1 - 1 a", "2 1 1 a", "3 - 3 b", "4 3 3 b"), ("1 - 1 a", "2 - 3 b")]
)
def test_values_that_no_recruitment_links_have_rds2_and_no_rds1(rows):
    result = estimated(people(*rows))
    assert shares(result, "rds1") == {"a": None, "b": None}
    assert shares(result, "rds2") == approx({"a": 0.75, "b": 0.25})
    assert notes(result) == {"no_rds1": 2}


def test_a_single_value_has_the_whole_population():
    [only] = estimated(people("1 - 3 a")).estimates
    assert (only.rds1, only.rds2) == (1, 1)


@pytest.mark.parametrize(
    ("degree", "code"),
    [
        ("-", "missing_degree"),
        ("0", "zero_degree"),
        ("-9", "zero_degree"),
        ("1e-320", "impossible_degree"),
        ("1e999", "impossible_degree"),
    ],
)
def test_a_degree_that_cannot_be_used_becomes_the_median(degree, code):
    result = estimated(people(*TWO_VALUES, f"7 6 {degree} a"))
    assert result.estimates == estimated(people(*TWO_VALUES, "7 6 4 a")).estimates
    assert notes(result) == {code: 1}


def test_somebody_without_an_outcome_adds_no_weight_and_no_recruitment():
    result = estimated(people(*TWO_VALUES, "7 1 1 -", "8 7 6 b"))
    assert shares(result, "rds2") == approx({"a": 21 / 29, "b": 8 / 29})
    assert shares(result, "rds1") == shares(estimated(people(*TWO_VALUES)), "rds1")
    assert (notes(result), result.seed_count) == ({"missing_outcome": 1}, 1)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ((), "Nobody has an outcome"),
        (("1 - 2 -",), "Nobody has an outcome"),
        (("1 - 0 a", "2 1 - b"), "Nobody has a degree"),
        (("1 - 2 a", "2 1 2 -"), "Only seeds have an outcome"),
        ([f"{n} - 2 v{n}" for n in range(101)], "has 101 values"),
    ],
)
def test_a_sample_that_gives_no_estimate_says_why(rows, reason):
    with pytest.raises(CannotEstimate, match=reason):
        estimated(people(*rows), exclude_seeds=True)


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(1, 50), st.sampled_from("abcde"))))
def test_rds1_balances_the_recruitments_into_and_out_of_every_value(drawn):
    sample = people("0 - 1 a", "1 0 2 b", "2 1 3 c", "3 2 4 d", "4 3 5 e", "5 4 6 a")
    for recruiter, degree, value in drawn:
        sample.append(Respondent(str(len(sample)), str(recruiter % len(sample)), degree, value))
    rds1 = shares(estimated(sample), "rds1")

    links = [(sample[int(x.recruiter_id)].outcome, x.outcome) for x in sample[1:]]
    ties = {}
    for value, share in rds1.items():
        inverses = [1 / Fraction(x.degree) for x in sample if x.outcome == value]
        ties[value] = share * len(inverses) / sum(inverses)
    made = [source for source, _ in links]
    for value in rds1:
        incoming = sum(ties[source] / made.count(source) for source, to in links if to == value)
        assert incoming == approx(ties[value])
    assert sum(rds1.values()) == approx(1)
