"""Checks the structure of a resource against the models of fhir.resources."""

from typing import Any, NamedTuple

from fhir.resources.R4B import get_fhir_model_class
from pydantic import ValidationError

_MAX_FAULTS = 20


class Fault(NamedTuple):
    expression: str
    message: str


def faults_of(resource: Any, resource_type: str, at: str) -> list[Fault]:
    """`at` is the FHIRPath of the resource itself. No message quotes a value."""
    if not isinstance(resource, dict) or resource.get("resourceType") != resource_type:
        return [Fault(f"{at}.resourceType", f"Give a {resource_type} resource.")]
    try:
        get_fhir_model_class(resource_type).model_validate(resource)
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
    return []
