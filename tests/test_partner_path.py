"""A partner asks, the patient answers by link, and the partner learns of each step."""

from tests.harness.partner import Partner, form_of, patient


def test_from_request_to_withdrawal(demo):
    partner = Partner(demo)
    draft = partner.capture(patient("007")).json()
    path = f"/fhir/Consent/{draft['id']}"
    assert (draft["status"], partner.status("007")) == ("draft", "draft")

    phone, link = demo.client().http, partner.last_link()
    with demo.unchanged():
        shown = phone.get(link, params={"language": "es"})
    assert "Este formulario" in shown.text
    accepted = phone.post(link, data=form_of(shown) | {"action": "accept"}, follow_redirects=True)
    assert "You have given your consent" in accepted.text
    assert partner.status("007") == "active"
    assert phone.get(f"{link}/pdf").content.startswith(b"%PDF-")

    assert partner.http.post(f"{path}/$revoke").json()["status"] == "inactive"
    assert partner.http.post(f"{path}/$reenact").json()["status"] == "active"
    phone.post(link, data={"action": "withdraw"})
    assert partner.http.post(f"{path}/$reenact").status_code == 400

    text = """query ($id: UUID!) {
      consent(id: $id) { status language pdfUrl events { nodes { type actor } } }
    }"""
    consent = partner.graphql.query(text, id=draft["id"])["consent"]
    assert (consent["status"], consent["language"]) == ("INACTIVE", "es")
    assert [" ".join(event.values()) for event in consent["events"]["nodes"]] == [
        "REQUESTED CLIENT",
        "SIGNED PERSON",
        "REVOKED CLIENT",
        "REENACTED CLIENT",
        "WITHDRAWN PERSON",
    ]
    assert phone.get(consent["pdfUrl"]).content.startswith(b"%PDF-")
    assert partner.http.get("/fhir/Consent").json()["total"] == 1
