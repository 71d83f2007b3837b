"""Published example resources, when COHORTGATE_SAMPLES names a folder that has them in fhir/."""

import json
import os
from pathlib import Path

import pytest

from tests.fhir.steps import elements, sent
from tests.harness.partner import Partner

FOLDER = os.environ.get("COHORTGATE_SAMPLES")
AT = "Parameters.parameter[0].resource"

pytestmark = pytest.mark.skipif(not FOLDER, reason="COHORTGATE_SAMPLES is not set")


@pytest.fixture(scope="module")
def server(launch_for_module):
    return launch_for_module(phone_region="AU")


def sample(name):
    return json.loads(Path(FOLDER, "fhir", f"{name}.json").read_text("utf-8"))


def owner(server, resource):
    return Partner(server, resource["identifier"][0]["system"])


def test_hl7s_example_patient_works_as_it_is(server):
    resource = sample("Patient-example")

    [kept] = owner(server, resource).capture(resource).json()["contained"]

    assert kept["name"] == [{"family": "Chalmers", "given": ["Peter", "James"]}]
    assert sent(server)[-1] == "+61355556473"


@pytest.mark.parametrize(
    ("name", "lacking"),
    [
        ("Patient-ch-example", ["telecom"]),
        ("Patient-infant-fetal", ["name", "telecom"]),
        ("Patient-year-only-birthdate", ["name", "telecom"]),
    ],
)
def test_a_patient_is_refused_for_what_they_lack_and_works_with_it(server, name, lacking):
    resource = sample(name)
    partner = owner(server, resource)
    with server.unchanged():
        assert elements(partner.capture(resource)) == [f"{AT}.{each}" for each in lacking]

    added = {"name": [{"family": "A"}], "telecom": [{"system": "email", "value": "a@example.org"}]}
    reply = partner.capture(resource | {each: added[each] for each in lacking})

    [kept] = reply.json()["contained"]
    assert kept["identifier"][0]["value"] == resource["identifier"][0]["value"]
    assert (kept["gender"], kept.get("birthDate")) == (
        resource["gender"],
        resource.get("birthDate"),
    )


def test_a_consent_cannot_be_stored_or_passed_for_a_patient(server, partner):
    resource = sample("Consent-basic")

    with server.unchanged():
        assert partner.http.post("/fhir/Consent", json=resource).status_code == 405
        assert elements(partner.capture(resource)) == [f"{AT}.resourceType"]
