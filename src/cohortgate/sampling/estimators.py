"""RDS-I and RDS-II, and an interval from the tree bootstrap. docs/estimates.md has the formulas."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum
from statistics import harmonic_mean

from cohortgate.sampling.chains import Respondent, in_wave_order, with_degrees

DEFAULT_REPLICATES = 1_000
MOST_REPLICATES = 10_000
MOST_VALUES = 100

NOTES = {
    "missing_degree": "Without a degree. Each gets the median of the others.",
    "zero_degree": "With a degree of zero or less. Each gets the median of the others.",
    "missing_outcome": "Without an outcome. They are left out, and their recruits stay.",
    "unknown_recruiter": "With a recruiter who is not in the file. Each counts as a seed.",
    "unknown_coupon": "With a coupon that nobody was given. Each counts as a seed.",
    "coupon_used_twice": "With a coupon that another row used too. All are its issuer's recruits.",
    "coupon_issued_twice": "Coupons given out again. Each stays with the first row that lists it.",
    "before_recruiter": "Listed before their recruiter. The order of rows does not count.",
    "no_rds1": "Values that recruitments do not lead both to and from. RDS-I has no solution.",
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


def _reached(start: int, links: Sequence[Sequence[float]]) -> set[int]:
    found, waiting = {start}, [start]
    for at in waiting:
        new = {to for to, count in enumerate(links[at]) if count} - found
        found |= new
        waiting += new
    return found


def _equilibrium(counts: list[list[float]]) -> list[float]:
    """By the algorithm of Grassmann, Taksar and Heyman, which never subtracts."""
    size = len(counts)
    moves = [[count / (sum(row) or 1) for count in row] for row in counts]
    for last in range(size - 1, 0, -1):
        leaving = sum(moves[last][:last])
        for row in moves[:last]:
            row[last] /= leaving
            for column in range(last):
                row[column] += row[last] * moves[last][column]
    shares = [1.0]
    for column in range(1, size):
        shares.append(sum(share * row[column] for share, row in zip(shares, moves, strict=False)))
    return shares


def _rds1(
    people: Sequence[Respondent], values: Sequence[str], faults: Counter[str]
) -> list[float] | None:
    index = {value: at for at, value in enumerate(values)}
    group = {x.id: index[x.outcome] for x in people if x.outcome is not None}
    counts = [[0.0] * len(values) for _ in values]
    degrees: list[list[float]] = [[] for _ in values]
    for person in people:
        if person.id in group:
            degrees[group[person.id]].append(person.degree or 1)
            if person.recruiter_id in group:
                counts[group[person.recruiter_id]][group[person.id]] += 1
    largest = max(range(len(values)), key=lambda at: len(degrees[at]))
    connected = _reached(largest, counts) & _reached(largest, list(zip(*counts, strict=True)))
    if len(connected) < len(values):
        faults["no_rds1"] += len(values) - len(connected)
        return None
    weights = [x / harmonic_mean(own) for x, own in zip(_equilibrium(counts), degrees, strict=True)]
    return [weight / sum(weights) for weight in weights]


def _replicates(
    people: Sequence[Respondent],
    weights: Sequence[float],
    groups: Sequence[int],
    size: int,
    method: Method,
) -> list[list[float]]:
    """Draws seeds with replacement, then each one's recruits, and so on down the chains."""
    index = {person.id: at for at, person in enumerate(people)}
    recruits: list[list[int]] = [[] for _ in range(len(people) + 1)]
    for at, person in enumerate(people):
        recruits[index.get(person.recruiter_id or "", -1)].append(at)
    # Only `random()` is promised to give the same numbers in every version of Python.
    draw, shares = random.Random(method.seed).random, []
    for _ in range(method.replicates):
        totals, waiting = [0.0] * size, [-1]
        while waiting:
            own = recruits[waiting.pop()]
            for _recruit in own:
                waiting.append(drawn := own[int(draw() * len(own))])
                totals[groups[drawn]] += weights[drawn]
        if whole := sum(totals):
            shares.append([total / whole for total in totals])
    return shares


def _quantile(ordered: Sequence[float], share: float) -> float:
    below, part = divmod(share * (len(ordered) - 1), 1)
    low, high = ordered[int(below)], ordered[min(int(below) + 1, len(ordered) - 1)]
    return low + part * (high - low)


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
    rds1, drawn = (
        _rds1(people, values, faults),
        _replicates(people, weights, groups, len(values), method),
    )
    tail, estimates = (1 - method.confidence) / 2, []
    for at, value in enumerate(values):
        rds2 = (
            fsum(weight for weight, group in zip(weights, groups, strict=True) if group == at)
            / whole
        )
        shares, low, high = sorted(each[at] for each in drawn), None, None
        if shares and shares[-1] - shares[0] > 1e-12:
            low, high = _quantile(shares, tail), _quantile(shares, 1 - tail)
        elif method.replicates:
            faults["no_interval"] += 1
        estimates.append(
            Estimate(value, counts[value], rds1[at] if rds1 else None, rds2, low, high)
        )
    notes = [Note(code, faults[code], message) for code, message in NOTES.items() if faults[code]]
    return Estimates(estimates, len(people), sum(x.recruiter_id is None for x in people), notes)
