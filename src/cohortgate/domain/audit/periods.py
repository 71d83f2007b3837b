"""Sets of times, as lists of half-open periods that are in order and do not touch."""

from collections.abc import Iterable
from datetime import UTC, datetime

Periods = list[tuple[datetime, datetime]]

_FIRST = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = datetime(9999, 1, 1, tzinfo=UTC)


def period(start: datetime | None = None, end: datetime | None = None) -> Periods:
    """What is left out is open."""
    start, end = start or _FIRST, end or _LAST
    return [(start, end)] if start < end else []


def union(sets: Iterable[Periods]) -> Periods:
    joined: Periods = []
    for start, end in sorted(each for periods in sets for each in periods):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def intersection(first: Periods, *others: Periods) -> Periods:
    for other in others:
        first = union(period(max(a, c), min(b, d)) for a, b in first for c, d in other)
    return first


def complement(periods: Periods) -> Periods:
    edges = [None, *(edge for each in periods for edge in each), None]
    return union(period(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True))
