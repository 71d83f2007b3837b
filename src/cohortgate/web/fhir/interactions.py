"""One function for each thing that can be asked of Consent."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from urllib.parse import parse_qsl
from uuid import UUID

from starlette.requests import Request
from starlette.responses import Response

from cohortgate.access.grant import Grant
from cohortgate.core.errors import Rejected, UserErrorCode
from cohortgate.db.rows import ConsentRow
from cohortgate.domain import guard
from cohortgate.domain.consent import pdf, records
from cohortgate.domain.context import Context
from cohortgate.domain.downloads import PDF
from cohortgate.domain.partners import revoking
from cohortgate.domain.partners.capture import capture
from cohortgate.formats.fhir.validation import Fault
from cohortgate.http.requests import HttpError, content_type, ranked, read_small_body
from cohortgate.http.routing import Handler
from cohortgate.web.downloads import attachment
from cohortgate.web.fhir import search
from cohortgate.web.fhir.capture_input import read_capture
from cohortgate.web.fhir.outcomes import FHIR_JSON, Invalid, invalid, reply
from cohortgate.web.fhir.resources import consent_resources, status_parameters

# A patient with a photo fits. Checking far more would keep a core busy for long.
_MAX_CAPTURE_BYTES = 1024 * 1024
_MAX_CAPTURE_VALUES = 5_000
_JSON_TYPES = {
    FHIR_JSON,
    "application/json",
    "application/json+fhir",
    "json",
    "*/*",
    "application/*",
}
_PDF_TYPES = {PDF, "pdf"}


def wants_pdf(request: Request, *, is_offered: bool = False) -> bool:
    asked = request.query_params.get("_format", "").replace(" ", "+")
    for kind in ranked(asked or request.headers.get("accept") or FHIR_JSON):
        if kind in _JSON_TYPES or (is_offered and kind in _PDF_TYPES):
            return kind in _PDF_TYPES
    raise HttpError(406, f"Accept {FHIR_JSON}. One consent can also be had as a PDF.")


def _missing() -> HttpError:
    return HttpError(404, "There is no such consent.")


def _id(request: Request) -> UUID:
    try:
        return UUID(request.path_params["id"])
    except ValueError:
        raise _missing() from None


async def _found(request: Request, context: Context, grant: Grant) -> ConsentRow:
    if (consent := await records.find_consent(context, grant, id=_id(request))) is None:
        raise _missing()
    records.audit_read(context, "consent.read", [consent])
    return consent


async def _resource(context: Context, consent: ConsentRow) -> Response:
    return reply((await consent_resources(context, [consent]))[0])


async def read(request: Request, context: Context, grant: Grant) -> Response:
    consent = await _found(request, context, grant)
    if wants_pdf(request, is_offered=True):
        return attachment(await pdf.pdf_of(context, consent))
    return await _resource(context, consent)


async def status_by_id(request: Request, context: Context, grant: Grant) -> Response:
    return reply(status_parameters((await _found(request, context, grant)).status))


async def status_by_patient(request: Request, context: Context, grant: Grant) -> Response:
    parameters = search.read_parameters(request.query_params.multi_items())
    for name in sorted(parameters.keys() ^ {"patientIdentifier", "category"}):
        raise invalid(f"http.{name}", "Give patientIdentifier and category, and nothing else.")
    status = await records.newest_status(
        context,
        grant,
        patient_identifier=search.patient_identifier(parameters["patientIdentifier"]),
        consent_type=search.type_name(parameters["category"]),
    )
    if status is None:
        raise _missing()
    return reply(status_parameters(status))


async def find(request: Request, context: Context, grant: Grant) -> Response:
    pairs = request.query_params.multi_items()
    if request.method == "POST":
        body = await read_small_body(request)
        pairs += parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
    return reply(await search.search(context, grant, search.read_parameters(pairs)))


async def ask(request: Request, context: Context, grant: Grant) -> Response:
    if content_type(request) not in _JSON_TYPES:
        raise HttpError(415, f"Send the body as {FHIR_JSON}.")
    content = await read_small_body(request, _MAX_CAPTURE_BYTES)
    if content.count(b",") > _MAX_CAPTURE_VALUES:
        raise HttpError(413, f"A body holds {_MAX_CAPTURE_VALUES} values at most here.")
    try:
        body = json.loads(content)
    except (ValueError, RecursionError):
        raise invalid("Parameters", "The body is not valid JSON.") from None
    client = context.principal.client
    asked = await asyncio.to_thread(read_capture, body, client.system if client else None)
    try:
        async with guard.transaction(context):
            captured = await capture(context, grant, input=asked.input)
    except Rejected as rejection:
        raise Invalid(*map(asked.fault, rejection.errors)) from None
    return await _resource(context, captured.consent)


def _changing(command: Callable[..., Awaitable[ConsentRow]]) -> Handler:
    async def change(request: Request, context: Context, grant: Grant) -> Response:
        try:
            async with guard.transaction(context):
                consent = await command(context, grant, id=_id(request))
        except Rejected as rejection:
            if (error := rejection.errors[0]).code is UserErrorCode.NOT_FOUND:
                raise _missing() from None
            raise Invalid(Fault("Consent.status", error.message), code="business-rule") from None
        return await _resource(context, consent)

    return change


revoke = _changing(revoking.revoke)
reenact = _changing(revoking.reenact)
