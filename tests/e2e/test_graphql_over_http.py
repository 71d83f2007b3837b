"""The audit that comes with the reference implementation of GraphQL over HTTP."""

import json
import shutil
import subprocess
from collections import Counter
from pathlib import Path


def test_the_server_passes_every_audit_of_graphql_http(launch, tmp_path):
    for name in ("package.json", "package-lock.json", "audit.mjs"):
        shutil.copy(Path(__file__).with_name(name), tmp_path)
    install = ["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"]
    subprocess.run(install, cwd=tmp_path, check=True)

    audit = ["node", "audit.mjs", f"{launch('tables').url}/graphql"]
    results = json.loads(subprocess.check_output(audit, cwd=tmp_path))

    assert [result for result in results if result["status"] != "ok"] == []
    levels = Counter(result["name"].split()[0] for result in results)
    assert levels == {"MUST": 13, "SHOULD": 23, "MAY": 25}
