"""A partner asks, the patient answers by link, and the partner learns of each step."""

import pytest
from authlib.integrations.requests_client import OAuth2Session
from fhirpy import SyncFHIRClient
from fhirpy.base.exceptions import OperationOutcome, ResourceNotFound

from tests.fhir.steps import KIND, act, parameters
from tests.harness.partner import form_of, patient


def test_authlib_and_fhirpy_do_the_whole_flow(server, partner, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with OAuth2Session(partner.id, partner.secret) as session:
        token = session.fetch_token(f"{server.url}/oauth/token", grant_type="client_credentials")
    client = SyncFHIRClient(f"{server.url}/fhir", f"Bearer {token['access_token']}")
    consents = client.resources("Consent")
    named = {"patientIdentifier": f"{partner.system}|007", "category": "research"}

    def ask(value):
        resource = client.resource("Patient", **patient(value, partner.system)).serialize()
        body = parameters({"name": "patient", "resource": resource}, KIND)
        return consents.execute("$capture", data=body)

    def status():
        return consents.execute("$status", "get", params=named).parameter[0].valueString

    with pytest.raises(ResourceNotFound):
        status()
    draft, link = ask("007"), partner.last_link()
    assert (draft.status, status()) == ("draft", "draft")

    act(partner, link, "accept")
    consent = client.reference("Consent", draft.id).to_resource()
    assert (consent.status, status()) == ("active", "active")
    assert consents.search(**named).get().id == draft.id
    assert consent.execute("$revoke").status == "inactive"
    assert consent.execute("$reenact").status == "active"

    act(partner, link, "withdraw")
    assert consent.execute("$status", "get").parameter[0].valueString == "inactive"
    with pytest.raises(OperationOutcome, match="withdrawn by the patient"):
        consent.execute("$reenact")

    later = [ask(value).id for value in ("008", "009")]
    assert [each.id for each in consents.limit(2).fetch_all()] == [*later[::-1], draft.id]
    assert consents.count() == 3


def test_the_history_says_who_did_what_and_the_language_is_the_one_shown(server, partner):
    id = partner.capture(patient("1", partner.system)).json()["id"]
    phone, link = server[None].http, partner.last_link()
    shown = phone.get(link, params={"language": "es"})
    phone.post(link, data=form_of(shown) | {"action": "accept"})
    partner.http.post(f"/fhir/Consent/{id}/$revoke")
    server["admin"].mutate("consentReenact", id=id)
    act(partner, link, "withdraw")

    text = (
        "query ($id: UUID!) { consent(id: $id) { language events { nodes { type actorKind } } } }"
    )
    consent = partner.graphql.query(text, id=id)["consent"]

    assert consent["language"] == "es"
    assert [" ".join(event.values()) for event in consent["events"]["nodes"]] == [
        "REQUESTED CLIENT",
        "SIGNED PERSON",
        "REVOKED CLIENT",
        "REENACTED STAFF",
        "WITHDRAWN PERSON",
    ]
