import pytest

from tests.harness.provider import IdentityProvider


@pytest.fixture(scope="module")
def provider():
    with IdentityProvider() as running:
        yield running


@pytest.fixture(scope="module")
def other():
    """A second provider, with the default claims and no trusted role."""
    with IdentityProvider() as running:
        yield running


@pytest.fixture(scope="module")
def server(provider, other, launch_for_module):
    first = provider.setting(
        algorithms=["ES256", "RS256", "EdDSA"],
        roles_claim="app_metadata.roles",
        language_claim="https://registry.example.org/profile.lang",
        trusted_roles={"doctor": "North", "researcher": "*"},
    )
    return launch_for_module(oidc_providers=[first, other.setting()], oidc_default_language="de")


@pytest.fixture
def person(server, provider):
    """Gives a client with a token of the first provider: `person("patient", language="fr")`."""

    def client(*roles, subject=None, language=None, **claims):
        claims["app_metadata"] = {"roles": roles}
        claims["https://registry.example.org/profile"] = {"lang": language}
        return server.client(provider.token(subject, **claims))

    return client
