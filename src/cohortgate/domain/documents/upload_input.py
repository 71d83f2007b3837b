"""Checks a document against its definition, and turns it into a row."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any
from uuid import uuid4

from cohortgate.core.errors import Problems, UserErrorCode
from cohortgate.db.rows import DocumentDefinitionRow
from cohortgate.domain.documents.definitions import MAX_DESCRIPTION, DocumentDefinitionType
from cohortgate.domain.inputs import MAX_NAME, Upload, check_text, clean_optional_line, fold_case
from cohortgate.formats.file_types import EXTENSIONS, mime_type_of

# Somebody east of us is already in tomorrow.
_CLOCK_SLACK = timedelta(days=1)
_EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, kw_only=True)
class UserDocumentInput:
    """A document to hand in."""

    type: Annotated[str, "The code of its definition."]
    completed_at: Annotated[
        datetime | None, "When it was earned. Its validity runs from then. By default, now."
    ] = None
    vendor: Annotated[str | None, "The code of one of the definition's vendors."] = None
    vendor_other: Annotated[str | None, "The name of a vendor that is not listed."] = None
    sub_code: Annotated[str | None, "One of the definition's sub-codes."] = None
    value: Annotated[str | None, "For a `NUMBER` definition: the number."] = None
    description: Annotated[str | None, "A note."] = None


def _option(problems: Problems, options: list[dict[str, str]], code: str | None) -> dict[str, str]:
    if not code:
        return {}
    for option in options:
        if fold_case(option["code"]) == fold_case(code):
            return option
    known = ", ".join(option["code"] for option in options) or "none"
    problems.add(UserErrorCode.INVALID, f"The definition's codes for this are: {known}.")
    return {}


def _shown_name(sent: str) -> str:
    """The last part of what the client called the file, without what could disguise it."""
    name = re.split(r"[/\\]", sent)[-1]
    shown = "".join(each for each in name if unicodedata.category(each)[0] != "C").strip()
    return shown[-MAX_NAME:] or "document"


def _file_columns(
    problems: Problems, definition: DocumentDefinitionRow, file: Upload | None
) -> dict[str, Any]:
    if definition.type == DocumentDefinitionType.NUMBER:
        if file is not None:
            problems.add(UserErrorCode.INVALID, "This document is a number, and takes no file.")
    elif file is None:
        problems.add(UserErrorCode.REQUIRED, "This document needs a file.")
    elif not file.content:
        problems.add(UserErrorCode.INVALID, "The file is empty.")
    elif (mime_type := mime_type_of(file.content)) not in definition.allowed_mime_types:
        allowed = ", ".join(definition.allowed_mime_types)
        message = f"The file's content is {mime_type or 'of an unknown type'}. Allowed: {allowed}."
        problems.add(UserErrorCode.INVALID, message)
    else:
        return {
            "filename": uuid4().hex + EXTENSIONS[mime_type or ""][0],
            "original_filename": _shown_name(file.filename),
            "mime_type": mime_type,
            "size": len(file.content),
        }
    return {}


def document_columns(
    problems: Problems,
    definition: DocumentDefinitionRow,
    document: UserDocumentInput,
    file: Upload | None,
) -> dict[str, Any]:
    at, now = problems.at("input").at, datetime.now(UTC)
    completed_at = document.completed_at or now
    if not _EARLIEST <= completed_at <= now + _CLOCK_SLACK:
        at("completed_at").add(UserErrorCode.INVALID, "Give a time between 1900 and now.")
    value = clean_optional_line(at("value"), document.value)
    if definition.type == DocumentDefinitionType.NUMBER and value is None:
        at("value").add(UserErrorCode.REQUIRED, "This document needs its number.")
    elif definition.type == DocumentDefinitionType.FILE and value is not None:
        at("value").add(UserErrorCode.INVALID, "This document is a file, and takes no number.")
    description = (document.description or "").strip() or None
    if description is not None:
        check_text(at("description"), description, MAX_DESCRIPTION)
    vendor = _option(at("vendor"), definition.vendors, document.vendor)
    return {
        "definition_id": definition.id,
        "completed_at": completed_at,
        "sub_code": _option(at("sub_code"), definition.sub_codes, document.sub_code).get("code"),
        "vendor_code": vendor.get("code"),
        "vendor_name": vendor.get("name"),
        "vendor_other": clean_optional_line(at("vendor_other"), document.vendor_other),
        "value": value,
        "description": description,
        **_file_columns(problems.at("file"), definition, file),
    }
