"""Reads a GraphQL-over-HTTP request, and writes its reply."""

import json
from dataclasses import dataclass
from typing import Any, NoReturn

import orjson
from starlette.requests import Request
from starlette.responses import Response

from cohortgate.api.persisted import hash_named
from cohortgate.api.uploads import MULTIPART, place_files, read_parts
from cohortgate.core.settings import Settings
from cohortgate.domain.inputs import Upload
from cohortgate.http.requests import HttpError, content_type, ranked, read_body

JSON = "application/json"
GRAPHQL_RESPONSE = "application/graphql-response+json"


@dataclass(frozen=True, slots=True)
class Parameters:
    query: str | None
    """None only with `sha256`."""
    sha256: str | None
    operation_name: str | None
    variables: dict[str, Any]


def reply_type(request: Request) -> str | None:
    """None, if the client accepts nothing that we can send."""
    for accepted in ranked(request.headers.get("accept") or JSON):
        if accepted == GRAPHQL_RESPONSE:
            return GRAPHQL_RESPONSE
        if accepted in (JSON, "application/*", "*/*"):
            return JSON
    return None


def _not_a_number(name: str) -> NoReturn:
    raise ValueError(name)


_DECODER = json.JSONDecoder(parse_constant=_not_a_number)


def _load(text: str | bytes, what: str) -> Any:
    # orjson would refuse a lone surrogate without naming its field, and round a long integer.
    try:
        return _DECODER.decode(text if isinstance(text, str) else text.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise HttpError(400, f"{what} is not valid JSON in UTF-8, or nests too deeply.") from None


def _json_part(parts: dict[str, str | Upload], name: str) -> Any:
    if not isinstance(text := parts.get(name), str):
        raise HttpError(400, f"A multipart request needs the text part `{name}`.")
    return _load(text, f"The part `{name}`")


def has_files(request: Request) -> bool:
    return request.method == "POST" and content_type(request) == MULTIPART


async def read_json_body(request: Request, settings: Settings) -> bytes:
    """Empty for a GET. It is parsed only once its caller is known."""
    if request.method != "POST":
        return b""
    # A page on another site can send a form or plain text without asking, but not this type.
    if content_type(request) != JSON:
        raise HttpError(415, f"Send the body as {JSON}.")
    return await read_body(request, settings.max_body_bytes)


async def _members(request: Request, settings: Settings, content: bytes) -> dict[str, Any]:
    if request.method != "POST":
        members: dict[str, Any] = dict(request.query_params)
        for name in ("variables", "extensions"):
            members[name] = _load(members[name], f"`{name}`") if members.get(name) else None
        return members
    if has_files(request):
        parts = await read_parts(request, settings)
        if not isinstance(operations := _json_part(parts, "operations"), dict):
            raise HttpError(400, "The part `operations` must be one JSON object.")
        place_files(operations, _json_part(parts, "map"), parts)
        return operations
    body = _load(content, "The body")
    if not isinstance(body, dict):
        raise HttpError(400, "The body must be one JSON object.")
    return body


async def read_parameters(request: Request, settings: Settings, body: bytes = b"") -> Parameters:
    members = await _members(request, settings, body)
    if not isinstance(members.get("operationName"), str | None):
        raise HttpError(400, "Give the `operationName` as a string.")
    for name in ("variables", "extensions"):
        if not isinstance(members.get(name), dict | None):
            raise HttpError(400, f"Give the `{name}` as an object.")
    query, sha256 = members.get("query"), hash_named(members.get("extensions") or {})
    if not isinstance(query, str) and (query is not None or sha256 is None):
        raise HttpError(400, "Give the `query` as a string.")
    return Parameters(
        query, sha256, members.get("operationName") or None, members.get("variables") or {}
    )


def reply(
    body: dict[str, Any], media_type: str, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    try:
        content = orjson.dumps(body)
    except orjson.JSONEncodeError:
        # An error's message can quote a lone surrogate that the client sent.
        content = json.dumps(body).encode()
    headers = {"cache-control": "no-store", **(headers or {})}
    return Response(content, status, headers, f"{media_type}; charset=utf-8")
