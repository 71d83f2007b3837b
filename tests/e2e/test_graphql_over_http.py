"""The audit that comes with the reference implementation of GraphQL over HTTP."""

import json
import subprocess
from collections import Counter

from tests.e2e.npm import node_tools


def test_the_server_passes_every_audit_of_graphql_http(launch):
    audit = ["node", "audit.mjs", f"{launch('tables').url}/graphql"]
    results = json.loads(subprocess.check_output(audit, cwd=node_tools()))

    assert [result for result in results if result["status"] != "ok"] == []
    levels = Counter(result["name"].split()[0] for result in results)
    assert levels == {"MUST": 13, "SHOULD": 23, "MAY": 25}
