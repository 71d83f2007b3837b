"""Searches for consents, a Bundle at a time."""

import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from cohortgate.access.grant import Grant
from cohortgate.core.errors import RequestError
from cohortgate.db.cursors import Cursors
from cohortgate.db.pagination import Window, fetch_pages
from cohortgate.domain.consent import records
from cohortgate.domain.consent.enums import ConsentStatus
from cohortgate.domain.consent.records import PatientIdentifierInput
from cohortgate.domain.context import Context
from cohortgate.domain.counts import audited_count
from cohortgate.domain.inputs import NOT_TEXT
from cohortgate.formats.fhir.elements import Resource
from cohortgate.web.fhir.outcomes import invalid
from cohortgate.web.fhir.resources import consent_resources

_ACTION = "consent.search"
_OTHER_NAMES = {
    "patient.identifier": "patientIdentifier",
    "patient:identifier": "patientIdentifier",
    "formId": "category",
    "consentType": "category",
}
_KNOWN = ("patientIdentifier", "category", "status", "_count", "_cursor", "_summary")
_IGNORED = ("_format", "_pretty", "_total", "_totalMethod")
_ESCAPED = re.compile(r"\\([|,$\\])")
_STATUSES = {
    "draft": [ConsentStatus.DRAFT],
    "active": [ConsentStatus.ACTIVE],
    "rejected": [ConsentStatus.REJECTED],
    "inactive": [ConsentStatus.INACTIVE, ConsentStatus.EXPIRED],
    "proposed": [],
    "entered-in-error": [],
}


def read_parameters(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Strict, since a filter that was silently ignored would give another patient's consent."""
    found: dict[str, str] = {}
    for sent, value in pairs:
        name = _OTHER_NAMES.get(sent, sent)
        if name in _IGNORED:
            continue
        if name not in _KNOWN:
            raise invalid(f"http.{sent}", f"The parameters are: {', '.join(_KNOWN)}.")
        if name in found or not value.strip() or NOT_TEXT.search(value):
            raise invalid(f"http.{sent}", "Give this once, with some text as its value.")
        found[name] = value
    return found


def patient_identifier(text: str) -> PatientIdentifierInput:
    system, _, value = text.partition("|")
    if not (system and value):
        raise invalid("http.patientIdentifier", "Give it as system|value.")
    return PatientIdentifierInput(system=system, value=_ESCAPED.sub(r"\1", value))


def type_name(category: str) -> str:
    return category.rpartition("|")[2]


def _statuses(text: str) -> list[ConsentStatus]:
    if not set(codes := text.split(",")) <= _STATUSES.keys():
        raise invalid("http.status", f"Give any of: {', '.join(_STATUSES)}.")
    return [status for code in codes for status in _STATUSES[code]]


def _page_size(context: Context, parameters: dict[str, str]) -> int:
    count = parameters.get("_count", str(context.settings.default_page_size))
    if not (count.isascii() and count.isdecimal() and len(count) < 10):
        raise invalid("http._count", "Give a number, 0 or more.")
    if parameters.get("_summary") == "count":
        return 0
    return min(int(count), context.settings.max_page_size)


async def search(context: Context, grant: Grant, parameters: dict[str, str]) -> Resource:
    patient, category, status = map(parameters.get, ("patientIdentifier", "category", "status"))
    criteria: dict[str, Any] = {
        "patient_identifier": patient_identifier(patient) if patient else None,
        "consent_type": type_name(category) if category else None,
        "statuses": _statuses(status) if status else None,
    }
    listing = records.search_consents(context, grant, **criteria)
    cursors, base = Cursors(listing), context.settings.link("/fhir/Consent")
    try:
        after = cursors.decode("_cursor", parameters.get("_cursor"))
    except RequestError:
        raise invalid("http._cursor", "Follow a Bundle's next link as it is.") from None
    window = Window(_page_size(context, parameters), after=after)
    page = (await fetch_pages(context.db, listing, window, ()))[None]
    if grant.reaches_others:
        context.trail.add("read", context.principal.actor_id, _ACTION)
    records.audit_read(context, _ACTION, page.rows)
    reach = records.reach_of_consents(context, grant, **criteria)
    links = {"self": parameters}
    if page.has_next and page.rows:
        links["next"] = parameters | {"_cursor": cursors.encode(listing.position_of(page.rows[-1]))}
    bundle = {
        "resourceType": "Bundle",
        "type": "searchset",
        "total": await audited_count(context, _ACTION, listing, reach),
        "link": [
            {"relation": name, "url": f"{base}?{urlencode(query)}".rstrip("?")}
            for name, query in links.items()
        ],
    }
    if page.rows:
        bundle["entry"] = [
            {"fullUrl": f"{base}/{each['id']}", "resource": each, "search": {"mode": "match"}}
            for each in await consent_resources(context, page.rows)
        ]
    return bundle
