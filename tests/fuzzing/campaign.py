"""Runs a fuzzer's rounds, and gathers what they find."""

import logging
import os
import reprlib
import traceback
from collections import Counter
from random import Random

SCALE = int(os.environ.get("COHORTGATE_TEST_FUZZ_SCALE", "1"))
SEED = os.environ.get("COHORTGATE_TEST_FUZZ_SEED", "1")
# One address sends every request.
WITHOUT_LOCKOUTS = {
    f"max_{what}_per_{whom}": 10**6
    for what in ("attempts", "sign_ins")
    for whom in ("account", "address")
}

_BRIEF = reprlib.Repr()
_BRIEF.maxstring, _BRIEF.maxother, _BRIEF.maxdict, _BRIEF.maxlevel = 300, 300, 20, 9


class _Findings(logging.Handler):
    """One report for each place that fails. A server in this process logs what it masks."""

    def __init__(self):
        super().__init__(logging.ERROR)
        self.reports, self._logged = {}, []

    def emit(self, record):
        self._logged.append(record.exc_info[1] if record.exc_info else Exception(record.msg))

    def end_round(self, name, raised, sent):
        for error in self._logged or filter(None, [raised]):
            frames = traceback.extract_tb(error.__traceback__)
            place = type(error), *((x.filename, x.lineno) for x in frames[-8:])
            trace = "".join(traceback.format_exception(error, limit=-8))[-3000:]
            self.reports.setdefault(place, f"Round `{name}`: {_BRIEF.repr(sent)}\n{trace}")
        self._logged.clear()


def run(name, count, one_round, sent=()):
    """Counts what the rounds return. `sent` is where a round notes its input, for a report.

    Each round has a generator of its own, so its input does not depend on how many came before.
    """
    findings, outcomes = _Findings(), Counter()
    logging.root.addHandler(findings)
    try:
        for number in range(count * SCALE):
            seed, raised = f"{SEED} {name} {number}", None
            try:
                outcomes[one_round(Random(seed))] += 1
            except Exception as error:
                raised = error
            findings.end_round(seed, raised, sent)
    finally:
        logging.root.removeHandler(findings)
    if findings.reports:
        raise AssertionError("\n\n".join(findings.reports.values()))
    print(f"{name}: {outcomes.total()} rounds, {dict(outcomes)}")
    return outcomes
