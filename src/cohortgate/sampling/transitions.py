"""RDS-I, from how often people with one value recruit people with another."""

from collections import Counter
from collections.abc import Sequence
from math import fsum
from statistics import harmonic_mean

from cohortgate.sampling.chains import Respondent

Counts = list[list[int]]


def _reached(start: int, counts: Counts) -> frozenset[int]:
    found, waiting = {start}, [start]
    for at in waiting:
        new = {to for to, count in enumerate(counts[at]) if count} - found
        found |= new
        waiting += new
    return frozenset(found)


def _closed_groups(counts: Counts) -> set[frozenset[int]]:
    """The sets of values that all lead to one another, and to no other."""
    reached = [_reached(at, counts) for at in range(len(counts))]
    return {own for own in reached if all(reached[at] == own for at in own)}


def _equilibrium(counts: Counts) -> list[float]:
    """Of one closed group, up to a factor. It folds each value into those before it, and back."""
    size = len(counts)
    moves = [[count / sum(row) for count in row] for row in counts]
    for last in range(size - 1, 0, -1):
        leaving = fsum(moves[last][:last])
        for row in moves[:last]:
            row[last] /= leaving
            for column in range(last):
                row[column] += row[last] * moves[last][column]
    shares = [1.0]
    for column in range(1, size):
        shares.append(fsum(share * row[column] for share, row in zip(shares, moves, strict=False)))
    return shares


def rds1_shares(
    people: Sequence[Respondent], values: Sequence[str], faults: Counter[str]
) -> list[float] | None:
    """One for each value, or None without a single solution. Everybody has a degree by now."""
    if (size := len(values)) == 1:
        return [1.0]
    index = {value: at for at, value in enumerate(values)}
    group = {x.id: index[x.outcome] for x in people if x.outcome is not None}
    counts = [[0] * size for _ in values]
    degrees: list[list[float]] = [[] for _ in values]
    for person in people:
        if person.id in group:
            degrees[group[person.id]].append(person.degree or 1)
            if person.recruiter_id in group:
                counts[group[person.recruiter_id]][group[person.id]] += 1
    idle = sum(not any(row) for row in counts)
    # As in the R package RDS. Otherwise one rare value would leave all without an estimate.
    counts = [row if any(row) else [1] * size for row in counts]
    closed = _closed_groups(counts)
    if idle == size or len(closed) > 1:
        faults["no_rds1"] += size if idle == size else len(closed)
        return None
    kept = sorted(closed.pop())
    faults.update(recruited_nobody=idle, zero_rds1=size - len(kept))
    shares = _equilibrium([[counts[row][column] for column in kept] for row in kept])
    weights = {at: x / harmonic_mean(degrees[at]) for at, x in zip(kept, shares, strict=True)}
    return [weights.get(at, 0) / fsum(weights.values()) for at in range(size)]
