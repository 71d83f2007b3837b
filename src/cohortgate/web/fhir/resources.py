"""Writes consents as FHIR resources."""

from collections.abc import Sequence
from typing import Any

from cohortgate.access.rule import grant_of
from cohortgate.db.rows import ConsentRow, ConsentTypeRow, LinkRow, UserRow
from cohortgate.domain.accounts.users import users_by_id
from cohortgate.domain.consent.enums import ConsentStatus
from cohortgate.domain.consent.history import requester_names
from cohortgate.domain.consent.records import partner_links_of
from cohortgate.domain.consent.rules import READ_CONSENTS
from cohortgate.domain.consent.types import types_by_id
from cohortgate.domain.context import Context
from cohortgate.domain.languages.texts import ENGLISH
from cohortgate.formats.fhir.elements import Resource

CATEGORY_SYSTEM = "urn:cohortgate:consent-type"


def _present(**elements: Any) -> Resource:
    """FHIR has no nulls, and nothing empty."""
    return {name: value for name, value in elements.items() if value}


def _coded(system: str, code: str) -> Resource:
    return {"coding": [{"system": f"http://terminology.hl7.org/CodeSystem/{system}", "code": code}]}


def _described(user: UserRow, links: Sequence[LinkRow]) -> Resource:
    """What the partner sent. Of what the registry alone holds, only the name."""
    sent = links[0].details if links else {}
    name = sent.get("name") or _present(
        family=user.last_name, given=list(filter(None, (user.first_name, user.middle_name)))
    )
    return _present(
        name=name and [name],
        telecom=sent.get("telecom"),
        gender=sent.get("gender"),
        birthDate=sent.get("birth_date"),
    )


def _patient(user: UserRow, links: Sequence[LinkRow], *, in_full: bool) -> Resource:
    identifiers = [
        {"system": link.details.get("system", link.system), "value": link.external_id}
        for link in links
    ]
    named = _present(resourceType="Patient", id="patient", identifier=identifiers)
    return named | _described(user, links) if in_full else named


def _consent(
    consent: ConsentRow, kind: ConsentTypeRow, patient: Resource, requester: str | None
) -> Resource:
    name = patient.get("name", [{}])[0]
    display = ", ".join(filter(None, (name.get("family"), " ".join(name.get("given", ())))))
    period = _present(start=consent.signed_at, end=consent.expires_at)
    status = ConsentStatus.INACTIVE if consent.status == ConsentStatus.EXPIRED else consent.status
    category = {"system": CATEGORY_SYSTEM, "code": kind.name, "display": kind.title[ENGLISH]}
    return _present(
        resourceType="Consent",
        id=str(consent.id),
        meta={"lastUpdated": consent.updated_at},
        contained=[patient],
        status=status,
        scope=_coded("consentscope", "research" if kind.is_informed_consent else "patient-privacy"),
        category=[{"coding": [category]}],
        patient=_present(reference="#patient", display=display),
        dateTime=consent.created_at,
        organization=requester and [{"display": requester}],
        policy=[{"uri": f"urn:uuid:{consent.document_id}"}],
        policyRule=_coded("v3-ActCode", "OPTIN"),
        provision=period and {"period": period},
    )


async def consent_resources(context: Context, consents: Sequence[ConsentRow]) -> list[Resource]:
    user_ids = {consent.user_id for consent in consents}
    users = await users_by_id(context, user_ids)
    links = await partner_links_of(context, user_ids)
    kinds = await types_by_id(context, {consent.consent_type_id for consent in consents})
    requesters = await requester_names(context, {x.client_id for x in consents if x.client_id})
    # Otherwise a client that may only write could read any patient's details by asking for consent.
    may_read = bool(grant_of(READ_CONSENTS, context.principal).matches)
    return [
        _consent(
            consent,
            kinds[consent.consent_type_id],
            _patient(users[consent.user_id], links.get(consent.user_id, ()), in_full=may_read),
            requesters.get(consent.client_id),
        )
        for consent in consents
    ]


def status_parameters(status: str) -> Resource:
    return {"resourceType": "Parameters", "parameter": [{"name": "status", "valueString": status}]}
