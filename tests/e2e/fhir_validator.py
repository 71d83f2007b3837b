"""An independent check of FHIR R4 resources: `validateResource` of @medplum/core."""

import json
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory


@cache
def _installed():
    """The folder is removed when Python exits."""
    folder = TemporaryDirectory()
    for name in ("package.json", "package-lock.json", "validate_fhir.mjs"):
        shutil.copy(Path(__file__).with_name(name), folder.name)
    install = ["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"]
    subprocess.run(install, cwd=folder.name, check=True)
    return folder


def fhir_faults(resources):
    """Takes resources by name. Gives the errors and warnings of those that have any, by name."""
    sent = json.dumps(list(resources.values())).encode()
    found = subprocess.check_output(
        ["node", "validate_fhir.mjs"], cwd=_installed().name, input=sent
    )
    return {
        name: faults for name, faults in zip(resources, json.loads(found), strict=True) if faults
    }
