"""An independent check of FHIR R4 resources: `validateResource` of @medplum/core."""

import json
import subprocess

from tests.e2e.npm import node_tools


def fhir_faults(resources):
    """Takes resources by name. Gives the errors and warnings of those that have any, by name."""
    sent = json.dumps(list(resources.values())).encode()
    found = subprocess.check_output(["node", "validate_fhir.mjs"], cwd=node_tools(), input=sent)
    return {
        name: faults for name, faults in zip(resources, json.loads(found), strict=True) if faults
    }
