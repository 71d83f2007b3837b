"""Who recruited whom."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

_LEAST_DEGREE, _GREATEST_DEGREE = 1e-6, 1e9


@dataclass(frozen=True, slots=True)
class Respondent:
    id: str
    recruiter_id: str | None
    """None for a seed. Otherwise it is the id of another of the respondents."""
    degree: float | None
    outcome: str | None


class Cycle(Exception):
    def __init__(self, ids: Sequence[str]) -> None:
        super().__init__("The recruiters form a cycle.")
        self.ids = ids


def recruits_by_recruiter(people: Sequence[Respondent]) -> dict[str | None, list[Respondent]]:
    recruits = defaultdict(list)
    for person in people:
        recruits[person.recruiter_id].append(person)
    return recruits


def in_wave_order(people: Sequence[Respondent]) -> list[Respondent]:
    """Each after their recruiter, and the same whatever order they came in. Raises Cycle."""
    recruits = recruits_by_recruiter(sorted(people, key=lambda person: person.id))
    ordered = list(recruits[None])
    for person in ordered:
        ordered += recruits.get(person.id, ())
    if len(ordered) < len(people):
        reached = {person.id for person in ordered}
        left = {x.id: x.recruiter_id or "" for x in people if x.id not in reached}
        path: dict[str, None] = {}
        at = next(iter(left))
        while at not in path:
            path[at], at = None, left[at]
        raise Cycle(list(path)[list(path).index(at) :])
    return ordered


def _fault_of(degree: float | None) -> str | None:
    if degree is None:
        return "missing_degree"
    # Everybody knows their recruiter or recruit, so zero is as good as no answer.
    if degree <= 0:
        return "zero_degree"
    return None if _LEAST_DEGREE <= degree <= _GREATEST_DEGREE else "impossible_degree"


def with_degrees(people: Sequence[Respondent], faults: Counter[str]) -> list[Respondent]:
    """A degree that cannot be used becomes the median of the others, or None without any."""
    known = [x.degree for x in people if x.degree and not _fault_of(x.degree)]
    usual = median(known) if known else None
    faults.update(filter(None, (_fault_of(x.degree) for x in people)))
    return [replace(x, degree=usual) if _fault_of(x.degree) else x for x in people]
