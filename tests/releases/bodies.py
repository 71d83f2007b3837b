"""What a partner is sent: FHIR, OAuth and webhooks."""

import json
import re

from tests.fhir.steps import CAPTURE, consent_in, expire, parameters
from tests.harness.partner import Partner, patient
from tests.harness.server import wait_for
from tests.releases.shapes import shape

FHIR_NAMES = {
    *("resourceType", "system", "code", "status", "type", "kind", "mode", "name", "url", "uri"),
    *("linkId", "relation", "reference", "severity", "expression", "gender", "use", "language"),
    *("fhirVersion", "format", "definition", "resource", "instance", "affectsState"),
    *("questionnaire", "question", "operator", "enableBehavior", "valueCode"),
}
_OAUTH_NAMES = {
    *("token_type", "scope", "error", "kty", "alg", "use", "crv", "issuer", "jwks_uri"),
    *("token_endpoint", "revocation_endpoint", "scopes_supported", "grant_types_supported"),
    *("token_endpoint_auth_methods_supported", "revocation_endpoint_auth_methods_supported"),
    "response_types_supported",
}
_HEADERS = ("content-type", "cache-control", "www-authenticate", "allow")
_NOBODY = "00000000-0000-4000-8000-000000000000"


def _reply(reply, names):
    headers = (f"header {x} = {reply.headers[x]}" for x in _HEADERS if x in reply.headers)
    # A description is for people, and can be reworded.
    steady = (re.sub(r', error_description=".*"', "", each) for each in headers)
    return [f"status {reply.status_code}", *steady, *shape(reply.json(), names=names)]


def _consents(partner):
    http, described = partner.http, {"gender": "female", "birthDate": "1951-02-03"}
    yield "metadata", http.get("/fhir/metadata")
    yield "$capture of a new patient", partner.capture(patient("1", **described))
    yield "$capture of a known patient", partner.capture("1")
    path = f"/fhir/Consent/{(id := consent_in(partner, 'active', '2'))}"
    later = "UPDATE consents SET expires_at = now() + interval '1 year' WHERE id = $1"
    partner.server.sql(later, id)
    yield "read", http.get(path)
    yield "$revoke", http.post(f"{path}/$revoke")
    yield "$reenact", http.post(f"{path}/$reenact")
    yield "$reenact of an active consent", http.post(f"{path}/$reenact")
    yield "search", http.get("/fhir/Consent", params={"status": "active"})
    yield "search with a next page", http.get("/fhir/Consent", params={"_count": 1})
    yield "search for a count", http.post("/fhir/Consent/_search", data={"_summary": "count"})
    expire(partner.server, id)
    yield "read of an expired consent", http.get(path)


def _statuses(partner):
    """Of the consents that `_consents` leaves."""
    asked = {"patientIdentifier": f"{partner.system}|1", "category": "research"}
    yield "$status of a patient", partner.http.get("/fhir/Consent/$status", params=asked)
    found = partner.http.get("/fhir/Consent", params={"status": "inactive"}).json()
    path = f"/fhir/Consent/{found['entry'][0]['resource']['id']}/$status"
    yield "$status of a consent", partner.http.get(path)


def _refusals(partner):
    http, server = partner.http, partner.server
    reader = server.client(partner.new_token(scope="consent:read")).http
    yield "an unknown parameter", http.get("/fhir/Consent", params={"colour": "red"})
    yield "$capture of nobody", http.post(CAPTURE, json=parameters())
    yield "no token", server[None].http.get("/fhir/Consent")
    yield "a wrong token", server.client("wrong").http.get("/fhir/Consent")
    yield "too narrow a scope", reader.post(CAPTURE, json=parameters())
    yield "an unknown consent", http.get(f"/fhir/Consent/{_NOBODY}")
    yield "a wrong method", http.delete("/fhir/Consent")
    yield "XML is asked for", http.get("/fhir/Consent", params={"_format": "xml"})
    yield "too many values", http.post(CAPTURE, json=[0] * 100_000)
    yield "a form is sent", http.post(CAPTURE, data={"a": "b"})


def _oauth(partner):
    http, own = partner.server[None].http, (partner.id, partner.secret)

    def token(auth=own, **form):
        return http.post(
            "/oauth/token", data={"grant_type": "client_credentials"} | form, auth=auth
        )

    yield "token", token(scope="consent:read")
    yield "token for a wrong secret", token((partner.id, "wrong"))
    yield "token of an unknown scope", token(scope="other")
    yield "token of another grant", token(grant_type="password")
    yield "token without a form", http.post("/oauth/token", json={})
    spare = {"token": partner.new_token()}
    yield "revoke with a wrong secret", http.post("/oauth/revoke", data=spare, auth=(own[0], "x"))
    yield "revoke", http.post("/oauth/revoke", data=spare, auth=own)
    for name in ("oauth-authorization-server", "jwks.json"):
        yield f"/.well-known/{name}", http.get(f"/.well-known/{name}")


def _cause_the_other_events(server):
    admin, person = server["admin"], server.register("changeable")
    id = server.participant_id("changeable")
    for answer in (False, True, True):
        admin.mutate("consentCapture", input={"participantId": id, "consentType": "research"})
        person.mutate("informedConsentSet", consent=answer)
    person.mutate("informedConsentSet", consent=False)
    person.mutate("informedConsentSet", consent=True)
    admin.mutate("participantErase", id=id)


def _webhooks(server, receiver, secret):
    _cause_the_other_events(server)
    wait_for(lambda: any(b"consent.expired" in x.body for x in receiver.requests), "the expiry")
    server.finish_jobs()
    # It raises unless each is signed as Standard Webhooks says.
    receiver.verified("events", secret)
    found = {}
    for request in receiver.sent_to("events"):
        body, headers = json.loads(request.body), request.headers
        found.setdefault(f"webhook {body['type']}", set()).update(
            [f"method {request.method}", f"header content-type = {headers['content-type']}"],
            (f"header {name.lower()}" for name in headers if name.lower().startswith("webhook-")),
            shape(body, names={"type", "status"}),
        )
    asked = server["admin"].query('{ __type(name: "ConsentEventType") { enumValues { name } } }')
    events = {f"webhook consent.{x['name'].lower()}" for x in asked["__type"]["enumValues"]}
    if unsent := events - found.keys():
        raise ValueError(f"Cause in tests/releases/bodies.py: {sorted(unsent)}")
    return {name: sorted(lines) for name, lines in sorted(found.items())}


def partner_bodies(server, receiver):
    """The server may post to `receiver`, and looks for expiries often. It leaves a webhook."""
    hook = server["admin"].mutate(
        "webhookCreate", "secret", input={"url": f"{receiver.url}/events"}
    )
    partner = Partner(server)
    parts = (
        ("FHIR", _consents, FHIR_NAMES),
        ("FHIR", _statuses, FHIR_NAMES | {"valueString"}),
        ("FHIR refusal:", _refusals, FHIR_NAMES),
        ("OAuth", _oauth, _OAUTH_NAMES),
    )
    found = {
        # A link's address holds a cursor, which differs each time.
        f"{kind} {name}": _reply(reply, names - {"url"} if "search" in name else names)
        for kind, replies, names in parts
        for name, reply in replies(partner)
    }
    return found | _webhooks(server, receiver, hook["secret"])
