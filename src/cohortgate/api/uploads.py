"""Reads the parts of a GraphQL multipart request."""

from typing import Any

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from cohortgate.core.settings import Settings
from cohortgate.domain.inputs import Upload
from cohortgate.http.requests import HttpError, body_too_large, chunks_of, too_large

MULTIPART = "multipart/form-data"

# A page on another site can send a form without asking, but not with one of these.
_PREFLIGHT_HEADERS = ("authorization", "apollo-require-preflight", "graphql-preflight")
_MAX_FILES = 10
_FRAMING_BYTES = 16 * 1024


def check_preflight(request: Request) -> None:
    if not any(request.headers.get(name) for name in _PREFLIGHT_HEADERS):
        raise HttpError(400, "A multipart request needs the header `GraphQL-Preflight: 1`.")


async def read_parts(request: Request, settings: Settings) -> dict[str, str | Upload]:
    largest = settings.max_upload_bytes
    refusal = too_large("max_upload_bytes", f"The files hold {largest} bytes at most.")
    most = largest + settings.max_body_bytes + _FRAMING_BYTES
    parser = MultiPartParser(
        request.headers,
        chunks_of(request, most, refusal),
        max_files=_MAX_FILES,
        max_fields=2,
        max_part_size=settings.max_body_bytes,
    )
    # In memory, so that no copy of a document is left in a temporary folder.
    parser.spool_max_size = most
    try:
        form = await parser.parse()
    except MultiPartException as error:
        # Starlette tells its refusals apart only by their text.
        if error.message.startswith("Part exceeded"):
            raise body_too_large(settings.max_body_bytes) from None
        raise HttpError(400, error.message) from None
    try:
        parts = {
            name: Upload(part.filename or "", await part.read())
            if isinstance(part, UploadFile)
            else part
            for name, part in form.multi_items()
        }
    finally:
        await form.close()
    if len(parts) < len(form.multi_items()):
        raise HttpError(400, "Give each part a name of its own.")
    if sum(len(part.content) for part in parts.values() if isinstance(part, Upload)) > largest:
        raise refusal
    return parts


def _place(operations: dict[str, Any], path: str, file: Upload) -> None:
    *way, last = (int(step) if step.isdecimal() else step for step in path.split("."))
    holder: Any = operations
    for step in way:
        holder = holder[step]
    if way[0] != "variables" or holder[last] is not None:
        raise ValueError
    holder[last] = file


def place_files(operations: dict[str, Any], places: object, parts: dict[str, str | Upload]) -> None:
    """Puts each file where the part `map` says."""
    if not isinstance(places, dict):
        raise HttpError(400, "The part `map` must be one JSON object.")
    for name, paths in places.items():
        if not isinstance(file := parts.get(name), Upload):
            raise HttpError(400, f"`map` names `{name[:50]}`, and no file came under that name.")
        try:
            for path in paths:
                _place(operations, path, file)
        except (LookupError, TypeError, ValueError, AttributeError):
            message = 'Each entry of `map` lists variables that are null: ["variables.file"].'
            raise HttpError(400, message) from None
