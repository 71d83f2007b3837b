"""A simulated study, driven over HTTP, is estimated through GraphQL and from its export."""

import json
import random
from collections import Counter
from statistics import median

import pytest
from pytest import approx
from typer.testing import CliRunner

from cohortgate.cli.commands import app
from tests.consent.forms import add_form

INTERVIEWS = 240
# Each but the first means something else in a file from elsewhere, or in a spreadsheet.
CODES = ("tent", "NA", "-1", "1", "1.0", ".", "=a;=b", "'-2")
ESTIMATES = """query (
  $id: UUID!, $outcome: String!, $box: String, $noSeeds: Boolean! = false,
  $replicates: Int! = 200, $confidence: Float! = 0.9
) {
  rdsEstimates(
    fieldStudyId: $id, outcome: $outcome, choiceCode: $box, excludeSeeds: $noSeeds,
    replicates: $replicates, confidence: $confidence, randomSeed: 5
  ) {
    estimates { value count rds1 rds2 low high } notes { code count message }
    respondent_count: respondentCount seed_count: seedCount
  }
}"""


def add_study(admin, **members):
    def choices(*codes):
        return [{"code": code, "text": f"Choice {code}"} for code in codes]

    questions = {
        "slept": {"type": "CHOICE", "choices": choices(*CODES)},
        "veteran": {"type": "BOOL"},
        "needs": {"type": "CHOICES", "choices": choices("food", "care")},
        "network_size": {"type": "INTEGER"},
    }
    items = [
        {"key": key, "required": False, "question": {"text": key, **x}}
        for key, x in questions.items()
    ]
    survey = {"name": "Count", "isForInterviews": True, "consentTypeIds": [], "items": items}
    made = admin.mutate("surveyCreate", "survey { id }", input=survey)["survey"]
    study = {"name": "Count", "surveyId": made["id"], "networkSizeKey": "network_size", **members}
    return admin.mutate("fieldStudyCreate", "fieldStudy { id }", input=study)["fieldStudy"]["id"]


def hold_interviews(admin, study_id, document_id):
    """Gives the answers that each interview is left with."""
    chance, coupons, kept = random.Random(3), [], []
    for number in range(INTERVIEWS):
        declines, is_redacted, in_progress = (number % every == 3 for every in (19, 23, 13))
        answers = {
            "slept": chance.choice(CODES),
            "veteran": chance.random() < 0.3,
            "needs": chance.choice([["food"], ["care"], ["food", "care"]]),
            "network_size": {50: 0, 51: 2 * 10**9}.get(number, chance.randint(1, 30)),
        }
        if in_progress:
            del answers[chance.choice(list(answers))]
        interview = {
            "fieldStudyId": study_id,
            "referralCode": coupons.pop(chance.randrange(len(coupons))) if number > 5 else None,
            "consent": {"documentId": document_id, "isGiven": not declines},
            "responses": {} if declines else answers,
            "inProgress": in_progress,
        }
        selection = "interview { id referralCodes { code } }"
        saved = admin.mutate("interviewSave", selection, input=interview)["interview"]
        coupons += (each["code"] for each in saved["referralCodes"])
        if is_redacted:
            admin.mutate("interviewRedact", id=saved["id"])
            answers = {"veteran": answers.get("veteran")}
        kept.append({} if declines else answers)
    return kept


@pytest.fixture(scope="module")
def server(launch_for_module):
    shared = launch_for_module("tables", max_bootstrap_draws=INTERVIEWS * 200)
    shared.add_user("admin", "SYSTEM admin")
    return shared


@pytest.fixture(scope="module")
def study(server, tmp_path_factory):
    admin, form = server["admin"], add_form(server)
    id = add_study(admin, consentTypeId=form.type_id, coreDemographicKeys=["veteran"])
    kept = hold_interviews(admin, id, form.id)
    link = admin.query(f'{{ fieldStudyExport(id: "{id}") {{ url }} }}')["fieldStudyExport"]
    path = tmp_path_factory.mktemp("export") / "study.csv"
    path.write_bytes(admin.http.get(link["url"]).raise_for_status().content)
    return {"id": id, "kept": kept, "export": path}


@pytest.mark.parametrize(
    ("outcome", "box", "no_seeds"),
    [
        ("slept", None, False),
        ("slept", None, True),
        ("veteran", None, False),
        ("needs", "care", False),
    ],
)
def test_graphql_and_the_command_agree_on_every_figure(server, study, outcome, box, no_seeds):
    asked = {"id": study["id"], "outcome": outcome, "box": box, "noSeeds": no_seeds}
    served = server["admin"].query(ESTIMATES, **asked)["rdsEstimates"]

    flags = ["--outcome", f"{outcome}___{box}" if box else outcome, "--json", "--random-seed", "5"]
    flags += ["--replicates", "200", "--confidence", "0.9", *["--exclude-seeds"] * no_seeds]
    arguments = ["rds", "estimate", str(study["export"]), *flags]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)

    assert (json.loads(result.stdout), result.stderr) == (served, "")
    assert all(x["rds1"] and x["low"] < x["rds2"] < x["high"] for x in served["estimates"])


def test_the_estimate_is_that_of_the_answers_that_were_given_and_kept(server, study):
    served = server["admin"].query(ESTIMATES, id=study["id"], outcome="slept")["rdsEstimates"]

    sizes = [each.get("network_size") for each in study["kept"]]
    usable = [size for size in sizes if size and size <= 30]
    weights = Counter()
    for each, size in zip(study["kept"], sizes, strict=True):
        if "slept" in each:
            weights[each["slept"]] += 1 / (size if size in usable else median(usable))
    assert {x["value"]: x["rds2"] for x in served["estimates"]} == approx(
        {code: weights[code] / weights.total() for code in CODES}
    )
    assert {x["code"]: x["count"] for x in served["notes"]} == {
        "missing_degree": sizes.count(None),
        "zero_degree": 1,
        "impossible_degree": 1,
        "missing_outcome": sum("slept" not in each for each in study["kept"]),
    }
    assert (served["respondent_count"], served["seed_count"]) == (INTERVIEWS, 6)


@pytest.mark.parametrize(
    ("wrong", "code", "named"),
    [
        ({"outcome": "nothing"}, "BAD_USER_INPUT", "outcome"),
        ({"outcome": "network_size"}, "BAD_USER_INPUT", "outcome"),
        ({"outcome": "needs"}, "BAD_USER_INPUT", "choiceCode"),
        ({"box": "tent"}, "BAD_USER_INPUT", "choiceCode"),
        ({"replicates": -1}, "BAD_USER_INPUT", "replicates"),
        ({"confidence": 1}, "BAD_USER_INPUT", "confidence"),
        ({"replicates": 201}, "LIMIT_EXCEEDED", "MAX_BOOTSTRAP_DRAWS"),
    ],
)
def test_a_bad_argument_is_named(server, study, wrong, code, named):
    reply = server["admin"].send(ESTIMATES, {"id": study["id"], "outcome": "slept"} | wrong)
    assert (reply.data, reply.codes) == ({"rdsEstimates": None}, [code])
    assert named in json.dumps(reply.errors)


def test_a_study_without_interviews_says_that_nobody_has_an_outcome(server):
    reply = server["admin"].send(ESTIMATES, {"id": add_study(server["admin"]), "outcome": "slept"})
    assert reply.data == {"rdsEstimates": None}
    assert "Nobody has an outcome." in reply.errors[0]["message"]
