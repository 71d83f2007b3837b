"""Reads the Parameters of `$capture`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from cohortgate.core.errors import UserError
from cohortgate.domain.consent.records import PatientIdentifierInput
from cohortgate.domain.directory.links import partner_system
from cohortgate.domain.inputs import NOT_TEXT
from cohortgate.domain.partners import patients
from cohortgate.domain.partners.capture import ConsentCaptureInput
from cohortgate.formats.fhir.elements import Resource
from cohortgate.formats.fhir.validation import Fault, faults_of
from cohortgate.web.fhir.outcomes import Invalid, invalid

_MAX_DEPTH = 32
_TYPE_NAMES = ("consentType", "category", "formId")
_SYSTEMS = {
    "email": patients.ContactSystem.EMAIL,
    "phone": patients.ContactSystem.PHONE,
    "sms": patients.ContactSystem.PHONE,
}
_NAME_USES = ("official", "usual", None, "nickname", "temp", "anonymous", "maiden", "old")
_ELEMENTS = {"family_name": "name", "given_names": "name", "birth_date": "birthDate"}


@dataclass(frozen=True, slots=True)
class Capture:
    input: ConsentCaptureInput
    places: Mapping[str, str]
    """The FHIRPath of what each member of the input came from."""

    def fault(self, error: UserError) -> Fault:
        _, member, *below = (*error.path, "", "", "")
        place = self.places.get(str(member), "Parameters.parameter")
        if member in self.places and below[0]:
            place += f".{_ELEMENTS.get(str(below[0]), below[0])}"
        return Fault(place, error.message)


def _check_text(value: object, at: str, depth: int = 0) -> None:
    if depth > _MAX_DEPTH:
        raise invalid(at, f"A resource nests {_MAX_DEPTH} deep at most.")
    if isinstance(value, str) and NOT_TEXT.search(value):
        raise invalid(at, "Text cannot hold NUL or half of a surrogate pair.")
    if isinstance(value, dict):
        for name, part in value.items():
            _check_text(part, f"{at}.{name}", depth + 1)
    elif isinstance(value, list):
        for index, part in enumerate(value):
            _check_text(part, f"{at}[{index}]", depth + 1)


def _current(patient: Resource, name: str) -> list[Resource]:
    """The entries that are not marked as old, and whose period has not ended."""
    today = datetime.now(UTC).date().isoformat()

    def has_ended(entry: Resource) -> bool:
        end = str((entry.get("period") or {}).get("end") or "9999")[:10]
        return end < today[: len(end)]

    entries = (entry for entry in patient.get(name) or () if isinstance(entry, dict))
    return [entry for entry in entries if entry.get("use") != "old" and not has_ended(entry)]


def _identifier(element: object, at: str) -> PatientIdentifierInput:
    for member in ("system", "value"):
        if not isinstance(element, dict) or not isinstance(element.get(member), str):
            raise invalid(f"{at}.{member}", "Give this as a string.")
    assert isinstance(element, dict)
    return PatientIdentifierInput(system=element["system"], value=element["value"])


def _own_identifier(patient: Resource, system: str | None, at: str) -> PatientIdentifierInput:
    """Ids in other systems, such as a national number, are not kept."""
    identifiers = _current(patient, "identifier")
    own = [x for x in identifiers if system in (None, partner_system(x.get("system") or ""))]
    if len({entry.get("value") for entry in own}) != 1:
        wanted = f"in this client's system, {system}" if system else "and no other"
        raise invalid(f"{at}.identifier", f"Give exactly one current identifier {wanted}.")
    return _identifier(own[0], f"{at}.identifier")


def _name(patient: Resource) -> Resource:
    names = _current(patient, "name")
    named = [x for x in names if x.get("family") or any(x.get("given") or ()) or x.get("text")]
    uses = {use: rank for rank, use in enumerate(_NAME_USES)}
    return min(named, key=lambda name: uses.get(name.get("use"), len(uses)), default={})


def _language(patient: Resource) -> str | None:
    spoken = sorted(_current(patient, "communication"), key=lambda x: not x.get("preferred"))
    codings = (x for entry in spoken for x in (entry.get("language") or {}).get("coding") or ())
    return next((coding["code"] for coding in codings if coding.get("code")), None)


def _patient(patient: Any, system: str | None, at: str) -> patients.PatientInput:
    if faults := faults_of(patient, "Patient", at):
        raise Invalid(*faults)
    if patient.get("gender") not in (None, *patients.Gender):
        raise invalid(f"{at}.gender", f"Give one of: {', '.join(patients.Gender)}.")
    if patient.get("deceasedBoolean") is True or patient.get("deceasedDateTime"):
        raise invalid(f"{at}.deceased", "A patient who has died is not written to.")
    if patient.get("modifierExtension"):
        raise invalid(f"{at}.modifierExtension", "None is understood here, and none is ignored.")
    name = _name(patient)
    given = [part for part in name.get("given") or () if part]
    telecom = [
        patients.ContactPointInput(
            system=_SYSTEMS[x["system"]], value=x["value"], rank=x.get("rank") and int(x["rank"])
        )
        for x in _current(patient, "telecom")
        if x.get("system") in _SYSTEMS and x.get("value")
    ]
    return patients.PatientInput(
        identifier=_own_identifier(patient, system, at),
        family_name=name.get("family") or (None if given else name.get("text")),
        given_names=given,
        gender=patient.get("gender") and patients.Gender(patient["gender"]),
        birth_date=patient.get("birthDate"),
        language=_language(patient),
        telecom=telecom if patient.get("telecom") else None,
    )


def _parameters(body: object) -> dict[str, tuple[Resource, str]]:
    if not isinstance(body, dict) or body.get("resourceType") != "Parameters":
        raise invalid("Parameters.resourceType", "Give a Parameters resource.")
    _check_text(body, "Parameters")
    if not isinstance(listed := body.get("parameter"), list):
        raise invalid("Parameters.parameter", "Give a list of parameters.")
    found: dict[str, tuple[Resource, str]] = {}
    for index, parameter in enumerate(listed):
        at = f"Parameters.parameter[{index}]"
        name = parameter.get("name") if isinstance(parameter, dict) else None
        name = "consentType" if name in _TYPE_NAMES else name
        if name not in ("consentType", "patient", "patientIdentifier") or name in found:
            raise invalid(f"{at}.name", "Give consentType, and patient or patientIdentifier, once.")
        found[name] = parameter, at
    return found


def read_capture(body: object, client_system: str | None) -> Capture:
    found = _parameters(body)
    kind, at = found.get("consentType", ({}, "Parameters.parameter"))
    if not isinstance(name := kind.get("valueString", kind.get("valueCode")), str):
        raise invalid(at, "Give the consentType as valueString.")
    places, patient, identifier = {"consent_type": f"{at}.valueString"}, None, None
    if ("patient" in found) == ("patientIdentifier" in found):
        raise invalid("Parameters.parameter", "Give either patient or patientIdentifier.")
    if "patient" in found:
        parameter, at = found["patient"]
        member = "valuePatient" if "valuePatient" in parameter else "resource"
        places["patient"] = f"{at}.{member}"
        patient = _patient(parameter.get(member), client_system, places["patient"])
    else:
        parameter, at = found["patientIdentifier"]
        places["patient_identifier"] = f"{at}.valueIdentifier"
        identifier = _identifier(parameter.get("valueIdentifier"), places["patient_identifier"])
    asked = ConsentCaptureInput(consent_type=name, patient=patient, patient_identifier=identifier)
    return Capture(asked, places)
