"""Brings patients and their consents into a given state, on a registry that tests share."""

import re
from uuid import uuid4

from tests.harness.partner import Partner, form_of, patient

CAPTURE = "/fhir/Consent/$capture"
KIND = {"name": "consentType", "valueString": "research"}


def new_partner(server, **members):
    return Partner(server, f"https://clinic.example.org/{uuid4().hex}", **members)


def parameters(*entries):
    return {"resourceType": "Parameters", "parameter": list(entries)}


def act(partner, link, action):
    """Presses a button on the patient's page."""
    phone = partner.server[None].http
    form = form_of(phone.get(link)) | {"action": action}
    assert phone.post(link, data=form, follow_redirects=True).status_code == 200


def expire(server, id):
    server.sql("UPDATE consents SET expires_at = now() WHERE id = $1", id)


def consent_in(partner, state, value="1", consent_type="research"):
    """The id of a new consent: draft, rejected, active, revoked, withdrawn or expired."""
    reply = partner.capture(patient(value, partner.system), consent_type)
    id = reply.raise_for_status().json()["id"]
    if state != "draft":
        link = partner.last_link()
        act(partner, link, "decline" if state == "rejected" else "accept")
    if state == "withdrawn":
        act(partner, link, "withdraw")
    if state == "revoked":
        partner.http.post(f"/fhir/Consent/{id}/$revoke").raise_for_status()
    if state == "expired":
        expire(partner.server, id)
    return id


def sent(server):
    """The recipient of each mail and SMS so far, oldest first."""
    server.finish_jobs()
    files = sorted((server.settings.data / "outbox").glob("[!.]*"))
    return [re.search(r"^To: (\S+)", path.read_text("utf-8"), re.M)[1] for path in files]


def issues(reply, status):
    """Those of an OperationOutcome, which the reply must be."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"].startswith("application/fhir+json")
    assert reply.json()["resourceType"] == "OperationOutcome"
    found = reply.json()["issue"]
    assert {issue["severity"] for issue in found} == {"error"}
    return found


def elements(reply):
    """Those that a 400 names."""
    return [expression for issue in issues(reply, 400) for expression in issue["expression"]]


def link(server, user_id, partner, value):
    wanted = {"system": partner.system, "externalId": value, "isPartner": True}
    server["admin"].mutate("linkSet", userId=user_id, input=wanted)


def holder(server, consent_id):
    return server.sql("SELECT user_id FROM consents WHERE id = $1", consent_id)[0]["user_id"]
