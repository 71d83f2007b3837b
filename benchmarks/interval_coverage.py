"""Measures how often the bootstrap's 95% interval holds the true share, on simulated populations.

    python -m benchmarks.interval_coverage

The last line is one JSON object, from each case to its coverage.
"""

import json
import random
from collections import Counter, deque
from itertools import accumulate
from statistics import fmean

from cohortgate.sampling.chains import Respondent
from cohortgate.sampling.estimators import Method, estimate

POPULATION, WITH_TRAIT, MEAN_DEGREE = 5_000, 1_000, 10
SAMPLE, SEEDS, STUDIES, REPLICATES = 300, 10, 400, 500
# The chances that a respondent recruits 0, 1, 2 or 3 others.
RECRUITS = (0.25, 0.25, 0.25, 0.25)
# The chance that a tie across the two groups is dropped, and whether all seeds have the trait.
CASES = {
    "mixed freely": (0.0, False),
    "half the ties across": (0.5, False),
    "a fifth of the ties across": (0.8, False),
    "a fifth, and all seeds have the trait": (0.8, True),
}


def network(chance: random.Random, dropped: float) -> list[list[int]]:
    """Each person's contacts. Those with the trait come first, and are 1.5 times as sociable."""
    everybody = range(POPULATION)
    sociability = (
        chance.lognormvariate(0, 0.5) * (1.5 if x < WITH_TRAIT else 1) for x in everybody
    )
    weights, ties = list(accumulate(sociability)), set[tuple[int, int]]()
    while len(ties) < POPULATION * MEAN_DEGREE / 2:
        one, other = sorted(chance.choices(everybody, cum_weights=weights, k=2))
        if one != other and not (one < WITH_TRAIT <= other and chance.random() < dropped):
            ties.add((one, other))
    contacts: list[list[int]] = [[] for _ in everybody]
    for one, other in sorted(ties):
        contacts[one].append(other)
        contacts[other].append(one)
    return contacts


def study(chance: random.Random, contacts: list[list[int]], seeds_from: int) -> list[Respondent]:
    """Nobody takes part twice. If the chains die out, another seed is added."""
    degrees = [len(own) for own in contacts[:seeds_from]]
    sample: dict[int, Respondent] = {}
    waiting = deque[int]()

    def add(person: int, recruiter: str | None) -> None:
        if person not in sample and len(sample) < SAMPLE:
            value = "yes" if person < WITH_TRAIT else "no"
            sample[person] = Respondent(str(person), recruiter, len(contacts[person]), value)
            waiting.append(person)

    while len(sample) < SAMPLE:
        if len(sample) < SEEDS or not waiting:
            add(chance.choices(range(seeds_from), degrees)[0], None)
            continue
        recruiter = waiting.popleft()
        free = [x for x in contacts[recruiter] if x not in sample]
        for person in chance.sample(free, min(len(free), chance.choices(range(4), RECRUITS)[0])):
            add(person, str(recruiter))
    return list(sample.values())


def main() -> None:
    truth, coverage = WITH_TRAIT / POPULATION, {}
    for name, (dropped, seeds_have_trait) in CASES.items():
        chance = random.Random(1)
        contacts, found = network(chance, dropped), []
        for seed in range(STUDIES):
            sample = study(chance, contacts, WITH_TRAIT if seeds_have_trait else POPULATION)
            _, yes = estimate(sample, Method(replicates=REPLICATES, seed=seed), Counter()).estimates
            assert yes.low is not None and yes.high is not None
            found.append((yes.low <= truth <= yes.high, yes.high - yes.low, yes.rds2))
        coverage[name], width, mean = map(fmean, zip(*found, strict=True))
        print(f"{name}: coverage {coverage[name]:.3f}, width {width:.3f}, mean RDS-II {mean:.3f}")
    print(json.dumps(coverage))


if __name__ == "__main__":
    main()
