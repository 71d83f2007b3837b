"""Who recruited whom."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median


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


def with_degrees(people: Sequence[Respondent], faults: Counter[str]) -> list[Respondent]:
    """Everybody knows their recruiter or recruit, so a degree of zero is as good as none."""
    known = [x.degree for x in people if x.degree is not None and x.degree > 0]
    usual = median(known) if known else None
    faults["missing_degree"] += sum(x.degree is None for x in people)
    faults["zero_degree"] += sum(x.degree is not None and x.degree <= 0 for x in people)
    return [x if x.degree and x.degree > 0 else replace(x, degree=usual) for x in people]
