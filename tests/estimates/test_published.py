"""The R package RDS's data, when COHORTGATE_SAMPLES names a folder that has it in rds/."""

import csv
import os
from collections import Counter
from pathlib import Path
from statistics import median

import pytest
from pytest import approx

from tests.estimates.samples import from_file, notes, shares

FOLDER = os.environ.get("COHORTGATE_SAMPLES")

pytestmark = pytest.mark.skipif(not FOLDER, reason="COHORTGATE_SAMPLES is not set.")


def sample(name):
    return Path(FOLDER, "rds", name).read_bytes()


def test_faux_gives_the_published_rds2():
    result = from_file(sample("faux.csv"), outcome="X")
    assert f"{shares(result, 'rds2')['blue']:.15f}" == "0.310334112778454"


def test_fauxmadrona_gives_the_published_rds1_and_rds2():
    content = sample("fauxmadrona.csv")
    result = from_file(content, exclude_seeds=True, degree="degree", outcome="disease")
    assert [f"{shares(result, x)['1']:.4f}" for x in ("rds1", "rds2")] == ["0.1592", "0.1644"]
    assert result.notes == []


def test_nyjazz_runs_and_its_faults_agree_with_a_count_of_its_cells():
    rows = list(csv.DictReader(sample("nyjazz.csv").decode().splitlines()))
    given = [{row[f"coupon.{n}"] for n in range(1, 8)} - {"NA"} for row in rows]
    holders = Counter(coupon for own in given for coupon in own)
    brought = [row["own.coupon"] for row in rows]
    issued = [coupon for coupon in brought if coupon in holders]
    counted = {
        "missing_degree": sum(row["network.size"] == "NA" for row in rows),
        "missing_outcome": sum(row["Gender.MF."] == "NA" for row in rows),
        "unknown_coupon": len(brought) - len(issued) - brought.count("NA"),
        "coupon_used_twice": len(issued) - len(set(issued)),
        "coupon_issued_twice": sum(times > 1 for times in holders.values()),
        "before_recruiter": sum(any(x in own for own in given[n:]) for n, x in enumerate(brought)),
    }

    result = from_file(sample("nyjazz.csv"), replicates=100, outcome="Gender.MF.")

    assert notes(result) == counted
    assert list(counted.values()) == [21, 5, 3, 7, 14, 2]
    assert (result.respondent_count, result.seed_count) == (len(rows), len(rows) - len(issued))
    usual = median(int(row["network.size"]) for row in rows if row["network.size"] != "NA")
    weights = Counter()
    for row in rows:
        weights[row["Gender.MF."]] += 1 / float(row["network.size"].replace("NA", str(usual)))
    assert shares(result, "rds2")["1"] == approx(weights["1"] / (weights["1"] + weights["2"]))
