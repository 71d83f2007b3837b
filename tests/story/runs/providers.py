from tests.harness.provider import IdentityProvider
from tests.story.restarting import restarted
from tests.story.steps import run


def run_all(demo):
    with (
        IdentityProvider() as provider,
        restarted(demo, oidc_providers=[provider.setting()]) as server,
    ):
        patient = server.client(provider.token(roles=["Patient"], locale="fr"))
        user = run(patient, "ProviderUser")
        assert (user["roles"], user["language"]) == (["patient"], "fr")
        assert run(patient, "SetInformedConsent", consent=True)["status"] == "ACTIVE"
        assert run(patient, "MyInformedConsent") == {"informedConsent": True}
