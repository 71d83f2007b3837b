"""Refuses, in any argument, what PostgreSQL or JSON could not hold."""

import math
from collections.abc import Mapping

from cohortgate.core.errors import Path, Rejected, UserError, UserErrorCode, limit_exceeded
from cohortgate.core.settings import Settings
from cohortgate.domain.inputs import NOT_TEXT, Upload

_NOT_TEXT_MESSAGE = "Text cannot hold NUL or half of a surrogate pair."


def _json_fault(value: object, depth_left: int, settings: Settings) -> str | None:
    if isinstance(value, str):
        return _NOT_TEXT_MESSAGE if NOT_TEXT.search(value) else None
    if isinstance(value, int | float):
        fits = math.isfinite(value) if isinstance(value, float) else -(2**63) <= value < 2**63
        return None if fits else "A number here is too large."
    if not isinstance(value, dict | list):
        return "JSON cannot hold a file." if isinstance(value, Upload) else None
    if depth_left == 0:
        raise limit_exceeded("max_nesting", f"JSON nests {settings.max_nesting} deep at most.")
    for part in (*value, *value.values()) if isinstance(value, dict) else value:
        if fault := _json_fault(part, depth_left - 1, settings):
            return fault
    return None


def check_arguments(arguments: Mapping[str, object], settings: Settings) -> None:
    errors = []
    pending: list[tuple[Path, object]] = [((name,), value) for name, value in arguments.items()]
    for path, value in pending:
        if isinstance(value, Upload):
            continue
        if hasattr(value, "__dataclass_fields__"):
            # Most members of a large input are absent or plain, and need no path.
            pending += [
                ((*path, name), part)
                for name, part in vars(value).items()
                if part and (type(part) is not str or NOT_TEXT.search(part))
            ]
        elif isinstance(value, list) and not any(isinstance(x, list | dict) for x in value):
            pending += (((*path, index), part) for index, part in enumerate(value))
        # No list of the schema holds lists, so one that does is a JSON value.
        elif fault := _json_fault(value, settings.max_nesting, settings):
            errors.append(UserError(UserErrorCode.INVALID, fault, path))
    if errors:
        raise Rejected(*errors)
