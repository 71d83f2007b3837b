"""The nine operations by FHIR and by GraphQL, with results in one form.

A refusal is the HTTP status that FHIR gives it.
"""

from io import BytesIO

from pypdf import PdfReader

from tests.fhir.steps import issues
from tests.harness.partner import patient


def _text_of(pdf):
    assert pdf.headers["content-type"] == "application/pdf"
    return " ".join(page.extract_text() for page in PdfReader(BytesIO(pdf.content)).pages)


def _result(reply, read):
    if reply.status_code == 200:
        return read(reply)
    issues(reply, reply.status_code)
    return reply.status_code


def _status(reply):
    [parameter] = reply.json()["parameter"]
    assert parameter["name"] == "status"
    return parameter["valueString"]


def _consent(reply):
    return reply.json()["id"], reply.json()["status"]


class Rest:
    def __init__(self, partner):
        self.partner, self.http = partner, partner.http

    def _about(self, path, value, consent_type, system):
        asked = {"patientIdentifier": f"{system or self.partner.system}|{value}"}
        asked |= {"category": consent_type} if consent_type else {}
        return self.http.get(path, params=asked)

    def status_of_patient(self, value, consent_type="research", system=None):
        return _result(self._about("/fhir/Consent/$status", value, consent_type, system), _status)

    def status(self, id):
        return _result(self.http.get(f"/fhir/Consent/{id}/$status"), _status)

    def read(self, id):
        def summary(reply):
            consent = reply.json()
            values = [each["value"] for each in consent["contained"][0]["identifier"]]
            return consent["id"], consent["category"][0]["coding"][0]["code"], values

        return _result(self.http.get(f"/fhir/Consent/{id}"), summary)

    def search(self, value, consent_type=None, system=None):
        def ids(reply):
            entries = reply.json().get("entry", [])
            assert reply.json()["total"] == len(entries)
            return [entry["resource"]["id"] for entry in entries]

        return _result(self._about("/fhir/Consent", value, consent_type, system), ids)

    def pdf(self, id):
        return _result(self.http.get(f"/fhir/Consent/{id}?_format=pdf"), _text_of)

    def revoke(self, id):
        return _result(self.http.post(f"/fhir/Consent/{id}/$revoke"), _consent)

    def reenact(self, id):
        return _result(self.http.post(f"/fhir/Consent/{id}/$reenact"), _consent)

    def capture_known(self, value, consent_type="research", system=None):
        identifier = {"system": system or self.partner.system, "value": value}
        return self._capture("patientIdentifier", {"valueIdentifier": identifier}, consent_type)

    def capture_new(self, value, email, consent_type="research", system=None):
        telecom = [{"system": "email", "value": email}]
        resource = patient(value, system or self.partner.system, telecom=telecom)
        return self._capture("patient", {"valuePatient": resource}, consent_type)

    def _capture(self, name, value, consent_type):
        listed = [{"name": name} | value, {"name": "consentType", "valueString": consent_type}]
        body = {"resourceType": "Parameters", "parameter": listed}
        return _result(self.http.post("/fhir/Consent/$capture", json=body), _consent)


class Graph:
    def __init__(self, partner):
        self.partner, self.client = partner, partner.graphql

    def _identifier(self, value, system):
        return {"system": system or self.partner.system, "value": value}

    def _value(self, reply, read):
        [value] = reply.data.values()
        if reply.errors:
            assert (reply.codes, value) == (["FORBIDDEN"], None)
            return 403
        return 404 if value is None else read(value)

    def _one(self, id, selection, read):
        text = f"query ($id: UUID!) {{ consent(id: $id) {{ {selection} }} }}"
        return self._value(self.client.send(text, {"id": id}), read)

    def _change(self, name, **arguments):
        def read(payload):
            if not (errors := payload["userErrors"]):
                return payload["consent"]["id"], payload["consent"]["status"].lower()
            assert payload["consent"] is None
            return 404 if (errors[0]["code"], errors[0]["path"]) == ("NOT_FOUND", ["id"]) else 400

        return self._value(self.client.attempt(name, "consent { id status }", **arguments), read)

    def status_of_patient(self, value, consent_type="research", system=None):
        text = """query ($who: PatientIdentifierInput!, $type: String!) {
          consentStatus(patientIdentifier: $who, consentType: $type)
        }"""
        variables = {"who": self._identifier(value, system), "type": consent_type}
        return self._value(self.client.send(text, variables), str.lower)

    def status(self, id):
        return self._one(id, "status", lambda consent: consent["status"].lower())

    def read(self, id):
        def summary(consent):
            values = [each["value"] for each in consent["patientIdentifiers"]]
            return consent["id"], consent["consentType"]["name"], values

        return self._one(id, "id consentType { name } patientIdentifiers { value }", summary)

    def search(self, value, consent_type=None, system=None):
        def ids(found):
            assert found["totalCount"] == len(found["nodes"])
            return [consent["id"] for consent in found["nodes"]]

        text = """query ($who: PatientIdentifierInput, $type: String) {
          consents(patientIdentifier: $who, consentType: $type) { totalCount nodes { id } }
        }"""
        variables = {"who": self._identifier(value, system), "type": consent_type}
        return self._value(self.client.send(text, variables), ids)

    def pdf(self, id):
        stranger = self.partner.server[None].http
        return self._one(id, "pdfUrl", lambda consent: _text_of(stranger.get(consent["pdfUrl"])))

    def revoke(self, id):
        return self._change("consentRevoke", id=id)

    def reenact(self, id):
        return self._change("consentReenact", id=id)

    def capture_known(self, value, consent_type="research", system=None):
        asked = {"consentType": consent_type, "patientIdentifier": self._identifier(value, system)}
        return self._change("consentCapture", input=asked)

    def capture_new(self, value, email, consent_type="research", system=None):
        described = {
            "identifier": self._identifier(value, system),
            "familyName": "Fernwhistle",
            "telecom": [{"system": "EMAIL", "value": email}],
        }
        asked = {"consentType": consent_type, "patient": described}
        return self._change("consentCapture", input=asked)
