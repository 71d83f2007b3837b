"""Exported Questionnaires, as independent FHIR tools read them."""

import json
import subprocess
from dataclasses import replace
from random import Random

from cohortgate.formats.fhir.questionnaire_writing import Questionnaire
from cohortgate.formats.fhir.response_writing import response_items
from cohortgate.instruments.layout import Layout
from tests.e2e.fhir_validator import fhir_faults
from tests.e2e.npm import node_tools
from tests.importing import files
from tests.importing.random_surveys import random_survey, random_value
from tests.importing.samples import manifest, sample
from tests.importing.steps import download, import_file
from tests.surveys.building import open_registry


def test_exported_questionnaires_pass_the_validator(launch):
    server = open_registry(launch)
    sources = {row["file"]: sample(row["file"]) for row in manifest()} | {
        "dictionary": files.dictionary(*files.SLEEP_FIELDS),
        "questionnaire": files.questionnaire(*files.SLEEP_ITEMS),
    }
    ids = {name: import_file(server, each)["survey"]["id"] for name, each in sources.items()}
    resources = {name: json.loads(download(server["admin"], x, "FHIR")) for name, x in ids.items()}
    resources |= {seed: files.exported(random_survey(seed), "FHIR") for seed in range(40)}
    broken = resources["questionnaire"] | {"item": [{"linkId": "1"}]}

    faults = fhir_faults(resources | {"broken": broken})

    assert "type" in str(faults.pop("broken"))
    assert faults == {}


def _walk(holder):
    for each in holder.get("item", ()):
        yield each
        yield from _walk(each)


def _expressions(item, ending):
    return [x["valueExpression"] for x in item.get("extension", ()) if x["url"].endswith(ending)]


def _cases(seed):
    """Each expression in each place where its parent is shown, with what we make of it."""
    survey, random = random_survey(seed), Random(seed)
    tree, layout = Questionnaire(survey), Layout(survey.items)
    written = {x["linkId"]: x for x in _walk(files.exported(survey, "FHIR", with_notes=False))}
    state = layout.evaluate(
        {
            (item.key, tuple(random.randint(1, 2) for _ in layout.scopes[item.key])): value
            for item in survey.items * 2
            if item.question_type
            and random.random() < 0.6
            and (value := random_value(random, item))
        }
    )
    resource = {"resourceType": "QuestionnaireResponse", "item": list(response_items(tree, state))}
    for item in survey.items:
        logic = _expressions(written.get(tree.link_ids[item.key], {}), "enableWhenExpression")
        if not (logic and item.condition):
            continue
        bare = Layout([replace(x, condition=None) if x is item else x for x in survey.items])
        for at in bare.evaluate(state.answers).shown[item.key]:
            path, groups = "QuestionnaireResponse", {}
            for depth, key in enumerate(layout.scopes[item.key]):
                index = state.repetitions[key, at[:depth]].index(at[depth])
                path += f".descendants().where(linkId = '{tree.link_ids[key]}')[{index}]"
                groups |= {
                    x["name"]: path for x in _expressions(written[tree.link_ids[key]], "/variable")
                }
            case = {"expression": logic[0]["expression"], "resource": resource, "groups": groups}
            yield case, state.is_shown(item.key, at)


def test_exported_fhirpath_shows_what_the_conditions_show():
    cases = [each for seed in range(300) for each in _cases(seed)]

    printed = subprocess.check_output(
        ["node", "run_fhirpath.mjs"],
        cwd=node_tools(),
        input=json.dumps([case for case, _ in cases]).encode(),
    )

    results = zip(cases, json.loads(printed), strict=True)
    assert [(case["expression"], x) for (case, ours), x in results if x != [ours]] == []
    assert {ours for case, ours in cases if "%repetition" in case["expression"]} == {True, False}
