import random

from pytest import approx

from tests.estimates.samples import estimated, file_of, from_file, notes, people, shares


def grown(size):
    chance = random.Random(2)
    return [
        f"{n} {chance.randrange(n) if n > 3 else '-'} {chance.randint(1, 9)} {chance.choice('abc')}"
        for n in range(size)
    ]


def interval(rows, value="a", **method):
    result = estimated(people(*rows), **{"replicates": 2_000} | method)
    return shares(result, "low")[value], shares(result, "high")[value]


def test_the_same_seed_gives_the_same_interval_and_another_seed_another():
    first, again, other = (interval(grown(60), seed=seed, replicates=200) for seed in (7, 7, 8))
    assert first == again != other


def test_the_order_of_rows_changes_no_figure():
    rows = [row.replace("-", "seed").replace(" ", ",") for row in grown(60)]
    shuffled = random.Random(1).sample(rows, len(rows))
    first, second = (from_file(file_of(*each), replicates=200) for each in (rows, shuffled))
    assert first.estimates == second.estimates
    assert all(x.low < x.rds2 < x.high for x in first.estimates)


def test_recruits_are_drawn_with_replacement_under_their_own_recruiter():
    # The seed always stays. Its two recruits are a and a, a and b, or b and b, as 1:2:1.
    rows = ("1 - 1 a", "2 1 1 a", "3 1 1 b")
    assert interval(rows) == approx((1 / 3, 1))
    assert interval(rows, confidence=0.4) == approx((2 / 3, 2 / 3))
    assert interval(rows, exclude_seeds=True) == (0, 1)


def test_chains_that_each_keep_to_one_value_count_as_two_observations():
    def chains(value_of):
        return [f"{n} {n - 2 if n > 1 else '-'} 5 {value_of(n)}" for n in range(200)]

    assert interval(chains(lambda n: "ab"[n % 2]), replicates=200) == (0, 1)
    low, high = interval(chains(lambda n: "ab"[n % 3 == 0]), replicates=200)
    assert 0.65 < low < high < 0.68


def test_a_replicate_counts_by_the_sum_of_its_weights():
    # A quarter of the replicates are b and b, but they hold a fortieth of the weight.
    rows = ("1 - 1 a", "2 - 19 b")
    assert interval(rows, confidence=0.9) == approx((0.95, 1))
    assert interval(rows, confidence=0.99) == approx((0, 1))


def test_a_single_line_of_recruits_has_no_interval_and_says_so():
    result = estimated(people("1 - 2 a", "2 1 3 b", "3 2 4 a"), replicates=50)
    assert shares(result, "low") == shares(result, "high") == {"a": None, "b": None}
    assert notes(result) == {"no_interval": 2}


def test_a_chain_of_thousands_needs_no_recursion():
    rows = [f"{n} {n - 1 if n else '-'} 2 {'ab'[n % 2]}" for n in range(3_000)]
    assert shares(estimated(people(*rows), replicates=2), "rds2") == {"a": 0.5, "b": 0.5}
