"""Every error as an OperationOutcome."""

from collections.abc import Iterable, Mapping
from typing import Any

import orjson
from starlette.responses import Response

from cohortgate.core.errors import ErrorCode, RequestError
from cohortgate.formats.fhir.validation import Fault
from cohortgate.http.requests import HttpError

FHIR_JSON = "application/fhir+json"

_STATUSES = {
    ErrorCode.UNAUTHENTICATED: 401,
    ErrorCode.FORBIDDEN: 403,
    ErrorCode.UNAVAILABLE: 503,
    ErrorCode.INTERNAL: 500,
}
_ISSUE_TYPES = {
    401: "login",
    403: "forbidden",
    404: "not-found",
    405: "not-supported",
    406: "not-supported",
    413: "too-long",
    415: "not-supported",
    429: "throttled",
    500: "exception",
    503: "transient",
}


class Invalid(Exception):
    """A 400 that names its elements."""

    def __init__(self, *faults: Fault, code: str = "invalid") -> None:
        super().__init__(code)
        self.faults = faults
        self.code = code


def invalid(expression: str, message: str) -> Invalid:
    return Invalid(Fault(expression, message))


def reply(
    resource: dict[str, Any], status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    headers = {"cache-control": "no-store", **(headers or {})}
    return Response(orjson.dumps(resource), status, headers, f"{FHIR_JSON}; charset=utf-8")


def _issue(code: str, fault: Fault) -> dict[str, Any]:
    # An element's name comes from the request, and can hold what JSON or FHIR cannot.
    where = "".join(each for each in fault.expression[:300] if each.isprintable())
    text = f"{where}: {fault.message}" if where else fault.message
    issue = {"severity": "error", "code": code, "details": {"text": text}, "diagnostics": text}
    return issue | ({"expression": [where]} if where else {})


def outcome(
    status: int, code: str, faults: Iterable[Fault], headers: Mapping[str, str] | None = None
) -> Response:
    issues = [_issue(code, fault) for fault in faults]
    return reply({"resourceType": "OperationOutcome", "issue": issues}, status, headers)


def outcome_of(error: RequestError, headers: Mapping[str, str] | None = None) -> Response:
    status = _STATUSES.get(error.code, 400)
    if isinstance(error, HttpError):
        status, headers = error.status, error.headers
    return outcome(status, _ISSUE_TYPES.get(status, "invalid"), [Fault("", error.message)], headers)
