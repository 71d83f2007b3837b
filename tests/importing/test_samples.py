import csv
import io
import json
import re
from random import Random

import pytest

from cohortgate.instruments.enums import UnsupportedKind
from cohortgate.instruments.model import as_json
from tests.importing.files import read, shown, ticked, warnings_at
from tests.importing.samples import FOLDER, manifest, sample
from tests.importing.steps import (
    download,
    import_file,
    keys,
    published,
    refused,
    save,
    submit,
    values,
)

pytestmark = pytest.mark.skipif(not FOLDER, reason="COHORTGATE_SAMPLES is not set")
VOICE = "redcap/bridge2ai-voice.dictionary.csv"
WIDE = "redcap/redcapr-superwide-cp1252-excerpt.dictionary.csv"


def test_there_are_18_instruments():
    assert len(manifest()) == 18


@pytest.mark.parametrize("row", manifest(), ids=lambda row: row["file"])
def test_an_instrument_has_the_manifests_counts_and_survives_an_export(server, row):
    made = import_file(server, sample(row["file"]))

    assert made["questionCount"] == int(row["questions"])
    assert made["conditionCount"] == int(row["conditions"])
    found = read(sample(row["file"]))
    for item in found.instrument.items:
        assert all(x.reason in warnings_at(found, found.where(item.key)) for x in item.unsupported)
        assert not (item.required and item.source_of(UnsupportedKind.CONDITION))
    for format in ("FHIR", "REDCAP"):
        again = read(download(server["admin"], made["survey"]["id"], format))
        assert as_json(again.instrument) == as_json(found.instrument)


def choice(key, code):
    return {"key": key, "choiceCode": code}


def boxes(key, *codes):
    return {"key": key, "choices": [{"code": code} for code in codes]}


def text(key, code):
    return {"key": key, "textValue": code}


# For each file: the items to watch, then saves in order, each with those of them that it shows.
BRANCHES = {
    "redcap/redcapr-longitudinal.dictionary.csv": (
        {"given_birth", "num_children"},
        (choice("sex", "0"), {"given_birth"}),
        ({"key": "given_birth", "boolValue": True}, {"given_birth", "num_children"}),
        (choice("sex", "1"), set()),
        (choice("sex", "0"), {"given_birth"}),
    ),
    "redcap/radar-spanish.dictionary.csv": (
        {"esm_social_people", "esm_social_ok_alone"},
        (boxes("esm_social_interact", "0"), {"esm_social_ok_alone"}),
        (boxes("esm_social_interact", "2", "3"), {"esm_social_people"}),
    ),
    WIDE: (
        {"cbrf_14_s0", "cpac_10_s0"},
        (choice("intro_age_s0", "10"), {"cpac_10_s0"}),
        (choice("intro_age_s0", "11"), {"cbrf_14_s0", "cpac_10_s0"}),
    ),
    "fhir/hl7-bb.questionnaire.json": (
        {"vitaminiKDose1", "hepBgivenDate"},
        ({"key": "hepBgiven", "boolValue": True}, {"hepBgivenDate"}),
        (choice("vitaminKgiven", "ORAL"), {"vitaminiKDose1", "hepBgivenDate"}),
    ),
    "fhir/hl7-3141.questionnaire.json": (
        {"1.1.1.1", "1.1.1.1.1"},
        (text("1.1", "Y"), {"1.1.1.1"}),
        (text("1.1.1.1", "N"), {"1.1.1.1", "1.1.1.1.1"}),
        (text("1.1", "N"), set()),
    ),
    "fhir/android-measles.questionnaire.json": (
        {"temperature", "rashType", "outcomeDate"},
        (text("fever", "Yes"), {"temperature"}),
        (text("rash", "No"), {"temperature"}),
        (text("outcome", "Death"), {"temperature", "outcomeDate"}),
    ),
}


@pytest.mark.parametrize("name", BRANCHES)
def test_answers_lead_along_the_branches_of_the_source(server, name):
    survey_id, (watched, *steps) = published(server, sample(name)), BRANCHES[name]

    found = [keys(save(server, survey_id, x)["progress"]["shown"]) & watched for x, _ in steps]

    assert found == [expected for _, expected in steps]


_TERM = re.compile(r"""\[(\w+)(?:\((\w+)\))?\]\s*=\s*['"]?(\w+)['"]?""")


@pytest.mark.parametrize(("name", "encoding"), [(VOICE, "utf-8-sig"), (WIDE, "cp1252")])
def test_logic_that_lists_alternatives_agrees_with_a_plain_reading_of_the_source(name, encoding):
    _, *rows = csv.reader(io.StringIO(sample(name).decode(encoding), newline=""))
    types, found, random = {row[0]: row[3] for row in rows}, read(sample(name)), Random(1)
    unconditional = {row[0] for row in rows if not row[11].strip()}
    lists = {
        row[0]: terms
        for row in rows
        if (terms := _TERM.findall(row[11]))
        and set(_TERM.sub("", row[11]).lower().split()) <= {"or"}
        and all(
            key in unconditional and (code == "1" if box else types[key] == "radio")
            for key, box, code in terms
        )
    }
    assert len(lists) > 100
    every_term = sorted({term for terms in lists.values() for term in terms})
    for _ in range(5):
        chosen = {x[0]: x for x in random.sample(every_term, len(every_term) // 2)}
        given = {
            key: ticked(box) if box else {"choice": code} for key, box, code in chosen.values()
        }
        expected = {key for key, terms in lists.items() if set(terms) & set(chosen.values())}
        assert shown(found, **given) & set(lists) == expected


def responding(server, name):
    survey_id = published(server, sample(f"fhir/{name}.questionnaire.json"))
    return server, survey_id, json.loads(sample(f"fhir/{name}.response.json"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hl7-gcs", {"1.1": "LA6560-2", "1.2": "LA6566-9", "1.3": "LA6556-0"}),
        ("android-repeated-group", {"1-1.1": "2024-06-03", "1-1.2": "2026-02-11"}),
    ],
)
def test_a_fitting_response_is_accepted(server, name, expected):
    saved = submit(*responding(server, name))
    assert (saved["status"], values(saved)) == ("COMPLETED", expected)


def test_the_response_that_does_not_fit_is_refused_by_link_id(server):
    messages = refused(*responding(server, "hl7-f201"))

    assert messages == [
        "linkId 1.1: The survey has no such item in this place.",
        "`3.1` takes true or false.",
        "`3.2` takes true or false.",
    ]
