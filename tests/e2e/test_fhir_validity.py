"""Every kind of reply under /fhir is valid FHIR R4."""

import pytest

from tests.e2e.fhir_validator import fhir_faults
from tests.fhir.steps import CAPTURE, consent_in, new_partner
from tests.harness.partner import Partner, patient

STATES = ("draft", "rejected", "active", "revoked", "withdrawn", "expired")


def consents(server, partner):
    http = partner.http
    ids = {state: consent_in(partner, state, state) for state in STATES}
    full = patient(
        "0 07",
        f"{partner.system}/",
        name=[{"text": "山田 花"}],
        gender="unknown",
        birthDate="1933",
        telecom=[{"system": "phone", "value": "(206) 555-0100", "rank": 1}],
    )
    return {
        **{state: http.get(f"/fhir/Consent/{id}") for state, id in ids.items()},
        "status": http.get(f"/fhir/Consent/{ids['expired']}/$status"),
        "revoke": http.post(f"/fhir/Consent/{ids['active']}/$revoke"),
        "reenact": http.post(f"/fhir/Consent/{ids['active']}/$reenact"),
        "capture": partner.capture(full),
        "capture by a writer": Partner(server, partner.system, ["consent:write"]).capture("draft"),
        "a page": http.get("/fhir/Consent?_count=2"),
        "an empty page": http.get("/fhir/Consent?category=unheard-of"),
        "with people who have no partner": server["admin"].http.get("/fhir/Consent?_count=100"),
        "metadata": http.get("/fhir/metadata"),
    }


def errors(server, partner):
    http = partner.http
    odd = patient("1", partner.system, **{"": 1, "a\nb": 2})
    return {
        "400": partner.capture(odd),
        "400 of a search": http.get("/fhir/Consent?%00="),
        "400 of a rule": http.post(f"/fhir/Consent/{consent_in(partner, 'draft')}/$revoke"),
        "401": server.client("nonsense").http.get("/fhir/Consent"),
        "403": new_partner(server, scopes=["consent:write"]).http.get("/fhir/Consent"),
        "404": http.get("/fhir/Consent/1"),
        "405": http.delete("/fhir/Consent"),
        "406": http.get("/fhir/Consent?_format=xml"),
        "413": http.post(CAPTURE, json="x" * 2**20),
        "415": http.post(CAPTURE, data={"a": "b"}),
    }


@pytest.fixture(scope="module")
def replies(launch_for_module):
    server = launch_for_module()
    partner = new_partner(server)
    found = consents(server, partner) | errors(server, partner)
    server.sql("ALTER TABLE audit_entries RENAME TO elsewhere")
    found["500"] = partner.http.get("/fhir/Consent")
    for name, reply in found.items():
        assert reply.status_code == (int(name[:3]) if name[0].isdigit() else 200), name
    return {name: reply.json() for name, reply in found.items()}


def test_every_kind_of_reply_passes_the_validator(replies):
    assert fhir_faults(replies) == {}


def test_the_validator_rejects_bad_resources(replies):
    good = replies["active"]
    without_scope = {name: value for name, value in good.items() if name != "scope"}
    broken = {
        "scope": without_scope,
        "dateTime": good | {"dateTime": "yesterday"},
        "colour": good | {"colour": "red"},
        "birthDate": good | {"contained": [good["contained"][0] | {"birthDate": "5/17/86"}]},
        "resource.scope": replies["a page"] | {"entry": [{"resource": without_scope}]},
    }

    faults = fhir_faults(broken)

    assert [element for element in broken if element not in str(faults.get(element))] == []
