"""Runs `cohortgate doctor`, and shortens what it says."""

import json

from tests.cli.calling import call
from tests.docs.test_names import calls, exists
from tests.harness.postgres import SECRET_KEY

SOUND = {
    "secret_key": SECRET_KEY,
    "public_url": "https://registry.example.org",
    "require_confirmed_email": "true",
    "trusted_proxies": "127.0.0.1",
}


class Visit:
    """Every secret in these tests holds the word "hush", or is SECRET_KEY."""

    def __init__(self, *flags, **settings):
        outcome = call("doctor", "--json", *flags, **SOUND | settings)
        assert outcome.errors == ""
        assert "hush" not in outcome.output and SECRET_KEY not in outcome.output
        report = json.loads(outcome.output)
        self.findings = report["findings"]
        assert outcome.status == (0 if report["ok"] else 1) == bool(self.checks("failed"))
        for each in self.findings:
            assert bool(each["advice"]) == (each["status"] in ("failed", "warning"))
            assert all(map(exists, calls(each["advice"] or ""))), each

    def checks(self, status):
        return sorted({each["check"] for each in self.findings if each["status"] == status})

    def said(self, check, status):
        found = (x for x in self.findings if (x["check"], x["status"]) == (check, status))
        return " ".join(f"{each['message']} {each['advice'] or ''}" for each in found)
