import json
import re
from pathlib import Path

import pytest

from cohortgate.core.environment import as_environment, load_settings
from cohortgate.core.errors import StartupError
from cohortgate.core.settings.identity_providers import is_protected

MANUAL = (Path(__file__).parents[2] / "docs/operator/identity-providers.md").read_text("utf-8")
VALID = {"issuer": "https://login.example.org/", "audience": "registry"}


@pytest.mark.parametrize(
    ("providers", "named"),
    [
        ([VALID | {"algorithms": ["HS256"]}], "algorithms"),
        ([VALID | {"algorithms": ["none"]}], "algorithms"),
        ([VALID | {"algorithms": []}], "algorithms"),
        ([VALID | {"issuer": "http://login.example.org"}], "issuer"),
        ([VALID | {"audience": ""}], "audience"),
        ([VALID | {"trusted_roles": {"admin": "*"}}], "trusted_roles"),
        ([VALID | {"role_claim": "roles"}], "role_claim"),
        ([VALID, VALID], "each issuer once"),
    ],
)
def test_an_unsafe_or_mistyped_provider_is_named_at_the_start(providers, named):
    with pytest.raises(StartupError, match=f"COHORTGATE_OIDC_PROVIDERS.*{named}"):
        load_settings(oidc_providers=json.dumps(providers))


def test_plain_http_counts_as_protected_on_loopback_only():
    good = ["https://login.example.org", "http://localhost:8080/realm", "http://[::1]"]
    bad = ["http://login.example.org", "http://localhost.example.org", "file:///keys", "https://"]
    assert list(filter(is_protected, good + bad)) == good


def test_the_manuals_provider_reaches_a_worker_process_unchanged(monkeypatch):
    (written,) = re.findall(r"COHORTGATE_OIDC_PROVIDERS='(.*?)'", MANUAL, re.S)
    settings = load_settings(oidc_providers=written)
    for name, value in as_environment(settings).items():
        monkeypatch.setenv(name, value)
    assert load_settings().oidc_providers == settings.oidc_providers
    assert settings.oidc_providers[0].trusted_roles == {"doctor": "north", "researcher": "*"}
