from tests.fhir.steps import act
from tests.harness.partner import SYSTEM, Partner
from tests.story.steps import column, run


def _manage_clients(demo):
    admin = demo["admin"]
    wanted = {"name": "A clinic", "system": "urn:example:clinic", "scopes": ["consent:read"]}
    made = run(admin, "CreateClient", input=wanted)
    id = made["client"]["id"]
    assert run(admin, "UpdateClient", id=id, name="The clinic")["scopes"] == ["consent:read"]
    assert run(admin, "OneClient", id=id)["name"] == "The clinic"
    assert id in column(run(admin, "Clients"), "id")
    assert run(admin, "RotateClientSecret", id=id) != made["secret"]
    assert run(admin, "DisableClient", id=id) == {"isDisabled": True}
    assert run(admin, "EnableClient", id=id) == {"isDisabled": False}
    assert run(admin, "RotateSigningKey") in admin.http.get("/.well-known/jwks.json").text


def run_all(demo):
    _manage_clients(demo)
    partner = Partner(demo)
    client, identifier = partner.graphql, {"system": SYSTEM, "value": "007"}
    named = {"patient": identifier, "consentType": "research"}
    telecom = [{"system": "EMAIL", "value": "patient@example.org"}]
    described = {"identifier": identifier, "familyName": "Fernwhistle", "telecom": telecom}

    asked = run(client, "AskNewPatient", consentType="research", patient=described)
    assert (asked["consent"]["status"], asked["channel"]) == ("DRAFT", "EMAIL")
    assert run(client, "AskKnownPatient", **named) == asked
    act(partner, partner.last_link(), "accept")
    id = asked["consent"]["id"]
    assert run(client, "SendConsentLink", id=id) == "EMAIL"
    assert run(client, "PatientConsentStatus", **named) == "ACTIVE"
    assert run(client, "RevokeConsent", id=id)["status"] == "INACTIVE"
    assert run(client, "ReenactConsent", id=id)["status"] == "ACTIVE"
    assert run(client, "OneConsent", id=id)["patientIdentifiers"] == [identifier]
    assert column(run(client, "PatientConsents", **named, statuses=["ACTIVE"]), "id") == [id]
