"""Checks the structure of a resource against the models of fhir.resources."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from fhir.resources.R4B import get_fhir_model_class
from pydantic import BaseModel, ValidationError

_MAX_FAULTS = 20


class Fault(NamedTuple):
    expression: str
    message: str


def _json_type(value: object) -> str:
    if isinstance(value, bool):
        return "true or false"
    if isinstance(value, int | float | Decimal):
        return "a number"
    if isinstance(value, list):
        return "a list"
    return "an object" if isinstance(value, dict | BaseModel) else "a string"


def _converted(sent: Any, read: Any, at: str) -> Iterator[Fault]:
    """The models also take "true" for true, 0 for a date, and JSON in a string for an object."""
    if sent is None or read is None:
        return
    if _json_type(sent) != _json_type(read):
        yield Fault(at, f"Give this as {_json_type(read)}.")
    elif isinstance(read, list):
        for index, pair in enumerate(zip(sent, read, strict=False)):
            yield from _converted(*pair, f"{at}[{index}]")
    elif isinstance(read, BaseModel):
        for name, field in type(read).model_fields.items():
            element = field.alias or name
            yield from _converted(sent.get(element), getattr(read, name), f"{at}.{element}")


def faults_of(resource: Any, resource_type: str, at: str) -> list[Fault]:
    """`at` is the FHIRPath of the resource itself. No message quotes a value."""
    if not isinstance(resource, dict) or resource.get("resourceType") != resource_type:
        return [Fault(f"{at}.resourceType", f"Give a {resource_type} resource.")]
    try:
        read = get_fhir_model_class(resource_type).model_validate(resource)
    except ValidationError as error:
        return [
            Fault(
                at + "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in fault["loc"]),
                "FHIR has no such element."
                if fault["type"] == "extra_forbidden"
                else "This is not valid FHIR.",
            )
            for fault in error.errors()[:_MAX_FAULTS]
        ]
    except (LookupError, ValueError, TypeError, AttributeError, RecursionError):
        # The models raise these for a contained resource of an unknown type, among other things.
        return [Fault(at, "This is not valid FHIR.")]
    return list(islice(_converted(resource, read, at), _MAX_FAULTS))
