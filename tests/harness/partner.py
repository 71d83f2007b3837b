"""A partner service: a client with its token."""

import html
import re

SYSTEM = "https://clinic.example.org/mrn"
BOTH_SCOPES = ("consent:read", "consent:write")


def patient(value, system=SYSTEM, **elements):
    return {
        "resourceType": "Patient",
        "identifier": [{"system": system, "value": value}],
        "name": [{"family": "Fernwhistle", "given": ["Odile"]}],
        "telecom": [{"system": "email", "value": f"patient-{value}@example.org"}],
    } | elements


def form_of(page):
    """The hidden fields of the page's form."""
    found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text)
    return {name: html.unescape(value) for name, value in found}


class Partner:
    """`http` and `graphql` both send its token."""

    def __init__(self, server, system=SYSTEM, scopes=BOTH_SCOPES, name="Sample Clinic", **members):
        wanted = {"name": name, "system": system, "scopes": scopes} | members
        made = server["admin"].mutate("clientCreate", "client { id } secret", input=wanted)
        self.server, self.system = server, system
        self.id, self.secret = made["client"]["id"], made["secret"]
        self.graphql = server.client(self.new_token())
        self.http = self.graphql.http

    def new_token(self, **form):
        form = {"grant_type": "client_credentials"} | form
        reply = self.server[None].http.post("/oauth/token", data=form, auth=(self.id, self.secret))
        return reply.raise_for_status().json()["access_token"]

    def capture(self, who, consent_type="research"):
        """`who` is a Patient resource, or the id of a known one."""
        named = (
            {"name": "patient", "resource": who}
            if isinstance(who, dict)
            else {
                "name": "patientIdentifier",
                "valueIdentifier": {"system": self.system, "value": who},
            }
        )
        kind = {"name": "consentType", "valueString": consent_type}
        body = {"resourceType": "Parameters", "parameter": [named, kind]}
        return self.http.post("/fhir/Consent/$capture", json=body)

    def status(self, value, consent_type="research"):
        asked = {"patientIdentifier": f"{self.system}|{value}", "category": consent_type}
        reply = self.http.get("/fhir/Consent/$status", params=asked)
        return reply.raise_for_status().json()["parameter"][0]["valueString"]

    def last_link(self):
        """The path of the newest consent link that was mailed."""
        self.server.finish_jobs()
        texts = (mail.get_body().get_content() for mail in self.server.outbox())
        return re.findall(r"/consent/\w+", " ".join(texts))[-1]
