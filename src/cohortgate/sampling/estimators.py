"""RDS-I and RDS-II, and an interval from the tree bootstrap.

docs/data-manager/estimates.md has the formulas.
"""

import random
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import fsum

from cohortgate.sampling.chains import Respondent, in_wave_order, with_degrees
from cohortgate.sampling.transitions import rds1_shares

DEFAULT_REPLICATES = 1_000
MOST_REPLICATES = 10_000
MOST_VALUES = 100

NOTES = {
    "missing_degree": "Without a degree. Each gets the median of the others.",
    "zero_degree": "With a degree of zero or less. Each gets the median of the others.",
    "impossible_degree": "With a degree that nobody can have. Each gets the median of the others.",
    "missing_outcome": "Without an outcome. They are left out, and their recruits stay.",
    "unknown_recruiter": "With a recruiter who is not in the file. Each counts as a seed.",
    "unknown_coupon": "With a coupon that nobody was given. Each counts as a seed.",
    "coupon_used_twice": "Further uses of a coupon. All who brought it are its issuer's recruits.",
    "coupon_issued_twice": "Coupons given to several people. Whoever brought one counts as a seed.",
    "before_recruiter": "Listed before their recruiter. The order of rows does not count.",
    "recruited_nobody": "Values whose holders recruited nobody. RDS-I has them recruit all alike.",
    "zero_rds1": "Values that recruitments do not lead back to. RDS-I gives them a share of 0.",
    "no_rds1": "Groups of values that no recruitment links. RDS-I has no solution.",
    "no_interval": "Values whose share is the same in every replicate. They have no interval.",
}


class CannotEstimate(Exception):
    """The message says why, in a sentence."""


@dataclass(frozen=True, slots=True)
class Method:
    exclude_seeds: bool = False
    replicates: int = DEFAULT_REPLICATES
    confidence: float = 0.95
    seed: int = 1


@dataclass(frozen=True, slots=True)
class Estimate:
    value: str
    count: int
    rds1: float | None
    rds2: float
    low: float | None
    high: float | None


@dataclass(frozen=True, slots=True)
class Note:
    code: str
    count: int
    message: str


@dataclass(frozen=True, slots=True)
class Estimates:
    estimates: list[Estimate]
    respondent_count: int
    seed_count: int
    notes: list[Note]


def _replicates(
    people: Sequence[Respondent],
    weights: Sequence[float],
    groups: Sequence[int],
    size: int,
    method: Method,
) -> list[list[float]]:
    """Each replicate's sum of weights for each value.

    It draws seeds with replacement, then each one's recruits, and so on down the chains.
    """
    index = {person.id: at for at, person in enumerate(people)}
    recruits: list[list[int]] = [[] for _ in range(len(people) + 1)]
    for at, person in enumerate(people):
        recruits[index.get(person.recruiter_id or "", -1)].append(at)
    # Only `random()` is promised to give the same numbers in every version of Python.
    draw, replicates = random.Random(method.seed).random, []
    for _ in range(method.replicates):
        totals, waiting = [0.0] * size, [-1]
        while waiting:
            own = recruits[waiting.pop()]
            for _recruit in own:
                waiting.append(drawn := own[int(draw() * len(own))])
                totals[groups[drawn]] += weights[drawn]
        if any(totals):
            replicates.append(totals)
    return replicates


def _interval(
    shares: Sequence[float], weights: Sequence[float], confidence: float
) -> tuple[float, float] | None:
    """Weighted percentiles, as replicates differ in size. None if the shares do not vary."""
    ordered = sorted(zip(shares, weights, strict=True))
    if not ordered or ordered[-1][0] - ordered[0][0] < 1e-12:
        return None
    below, tail = list(accumulate(weight for _, weight in ordered)), (1 - confidence) / 2
    low, high = (ordered[bisect_left(below, x * below[-1])][0] for x in (tail, 1 - tail))
    return low, high


def estimate(respondents: Sequence[Respondent], method: Method, faults: Counter[str]) -> Estimates:
    """`faults` counts what was mended on the way here. Raises Cycle or CannotEstimate."""
    people = with_degrees(in_wave_order(respondents), faults)
    faults["missing_outcome"] += sum(person.outcome is None for person in people)
    counts = Counter(x.outcome for x in people if x.outcome is not None)
    if not counts or people[0].degree is None:
        raise CannotEstimate(f"Nobody has {'a degree above zero' if counts else 'an outcome'}.")
    if len(counts) > MOST_VALUES:
        raise CannotEstimate(
            f"The outcome has {len(counts)} values. Give a category with {MOST_VALUES} at most."
        )
    values = sorted(counts)
    groups = [0 if x.outcome is None else values.index(x.outcome) for x in people]
    weights = [
        0
        if x.outcome is None or (method.exclude_seeds and x.recruiter_id is None)
        else 1 / (x.degree or 1)
        for x in people
    ]
    if not (whole := fsum(weights)):
        raise CannotEstimate("Only seeds have an outcome, and they are left out.")
    rds1 = rds1_shares(people, values, faults)
    drawn = _replicates(people, weights, groups, len(values), method)
    wholes, estimates = list(map(fsum, drawn)), []
    for at, value in enumerate(values):
        own = fsum(weight for weight, group in zip(weights, groups, strict=True) if group == at)
        shares = [totals[at] / total for totals, total in zip(drawn, wholes, strict=True)]
        low, high = _interval(shares, wholes, method.confidence) or (None, None)
        faults["no_interval"] += low is None and method.replicates > 0
        estimates.append(
            Estimate(value, counts[value], rds1[at] if rds1 else None, own / whole, low, high)
        )
    notes = [Note(code, faults[code], message) for code, message in NOTES.items() if faults[code]]
    return Estimates(estimates, len(people), sum(x.recruiter_id is None for x in people), notes)
