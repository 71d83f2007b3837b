"""What `/fhir/metadata` says."""

from datetime import UTC, datetime
from importlib.metadata import version

from cohortgate.core.settings import Settings
from cohortgate.formats.fhir.elements import Resource
from cohortgate.web.oauth.routes import TOKEN_PATH

_SEARCH = {
    "patientIdentifier": "The patient's id at a partner, as system|value.",
    "category": "The consent type's name.",
    "status": "Any of draft, active, rejected and inactive.",
}
# Each operation's description, and whether it is on one consent, on the type, and changes state.
_OPERATIONS = {
    "status": ("The status of a consent, or of a patient's newest of a type.", True, True, False),
    "capture": ("Sends a patient a link at which to accept or decline.", False, True, True),
    "revoke": ("Ends an active consent.", True, False, True),
    "reenact": ("Undoes a revocation.", True, False, True),
}


def _definition(code: str) -> Resource:
    description, on_instance, on_type, affects_state = _OPERATIONS[code]
    return {
        "resourceType": "OperationDefinition",
        "id": code,
        "name": code.capitalize(),
        "status": "active",
        "kind": "operation",
        "description": description,
        "affectsState": affects_state,
        "code": code,
        "resource": ["Consent"],
        "system": False,
        "type": on_type,
        "instance": on_instance,
    }


def capability_statement(settings: Settings) -> Resource:
    service = {
        "system": "http://terminology.hl7.org/CodeSystem/restful-security-service",
        "code": "OAuth",
    }
    consent = {
        "type": "Consent",
        "interaction": [{"code": "read"}, {"code": "search-type"}],
        "searchParam": [
            {"name": name, "type": "token", "documentation": text} for name, text in _SEARCH.items()
        ],
        "operation": [{"name": code, "definition": f"#{code}"} for code in _OPERATIONS],
    }
    security = {
        "service": [{"coding": [service]}],
        "description": f"OAuth 2 client credentials, at {settings.link(TOKEN_PATH)}.",
    }
    return {
        "resourceType": "CapabilityStatement",
        "contained": [_definition(code) for code in _OPERATIONS],
        "status": "active",
        "date": datetime.now(UTC).date().isoformat(),
        "kind": "instance",
        "software": {"name": "cohortgate", "version": version("cohortgate")},
        "implementation": {"description": "Consents", "url": settings.link("/fhir")},
        "fhirVersion": "4.0.1",
        "format": ["json"],
        "rest": [{"mode": "server", "security": security, "resource": [consent]}],
    }
