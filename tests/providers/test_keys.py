import pytest

from cohortgate.integrations import jwks
from tests.accounts.steps import at_once
from tests.harness.provider import IdentityProvider, Key
from tests.providers.steps import VIEWER, refusal

REFRESH, STALE, PAUSE = 300, 3600, 5


class Clock:
    now = 0

    def monotonic(self):
        return self.now


@pytest.fixture(autouse=True)
def clock(server, provider, monkeypatch):
    """The key cache starts empty, and its time passes only when a test says so."""
    provider.keys, provider.documents, provider.is_down = [Key()], {}, False
    provider.requests.clear()
    provider.missed.clear()
    server.app.state.registry.provider_keys[provider.issuer] = jwks.ProviderKeys(
        server.settings.oidc_providers[0], server.settings
    )
    monkeypatch.setattr(jwks, "time", made := Clock())
    return made


@pytest.fixture
def status(server, provider):
    def ask(key=None):
        headers = {"authorization": f"Bearer {provider.token('regular', key=key)}"}
        return server[None].send(VIEWER, headers=headers).http.status_code

    return ask


def paths(provider):
    return [request.path for request in provider.requests]


def test_keys_are_discovered_once_for_requests_at_once_and_then_kept(provider, clock, status):
    assert at_once([status] * 6) == [200] * 6
    clock.now += REFRESH - 1
    assert status() == 200
    assert paths(provider) == [provider.DISCOVERY, provider.KEY_SET]


def test_a_new_key_works_at_once_beside_the_old(provider, status):
    assert status() == 200
    provider.keys.append(Key())
    assert [status(key) for key in reversed(provider.keys)] == [200, 200]


def test_unknown_keys_cause_one_reading_per_pause(provider, clock, status):
    assert status() == 200
    assert [status(Key()) for _ in range(5)] == [401] * 5
    assert paths(provider).count(provider.KEY_SET) == 2
    provider.keys = [Key()]
    clock.now += PAUSE + 1
    assert status() == 200


@pytest.mark.parametrize("left", [0, 1])
def test_a_key_that_the_provider_drops_stops_working(server, provider, clock, status, left):
    token = provider.token("regular")
    assert status() == 200
    provider.keys = [Key() for _ in range(left)]
    clock.now += REFRESH + 1
    assert refusal(server, token) == "invalid_signature"


def test_the_last_good_keys_serve_for_a_bounded_time(server, provider, clock, status):
    assert status() == 200
    provider.is_down = True
    clock.now += REFRESH + STALE - 1
    assert [status() for _ in range(3)] == [200] * 3
    assert len(provider.missed) == 1

    clock.now += 2
    with server.unchanged():
        reply = server.client(provider.token()).send(VIEWER)
    assert (reply.http.status_code, reply.data, reply.codes) == (503, None, ["UNAVAILABLE"])
    assert server["admin"].send(VIEWER).errors == []

    provider.is_down = False
    clock.now += PAUSE + 1
    assert status() == 200


@pytest.mark.parametrize("path", [IdentityProvider.DISCOVERY, IdentityProvider.KEY_SET])
@pytest.mark.parametrize(
    "answer",
    [(500, {"keys": []}), (200, b"<html>"), (200, {"keys": 7}), (200, None), (200, b"[" * 200_000)],
    ids=["error", "page", "wrong members", "null", "nested"],
)
def test_one_failed_reading_keeps_the_keys(provider, clock, status, path, answer):
    assert status() == 200
    provider.documents[path] = answer
    clock.now += REFRESH + 1
    assert status() == 200
    assert paths(provider).count(path) == 2


def test_a_discovery_document_of_another_issuer_is_not_believed(provider, status):
    named = {"issuer": provider.url, "jwks_uri": provider.url + provider.KEY_SET}
    provider.documents[provider.DISCOVERY] = 200, named
    assert status() == 503
    assert paths(provider) == [provider.DISCOVERY]


def test_a_redirect_to_the_keys_is_not_followed(provider, status):
    provider.documents["/moved"] = 200, {"keys": [provider.keys[0].jwk]}
    provider.documents[provider.KEY_SET] = 302, {}, ("location", f"{provider.url}/moved")
    assert status() == 503
    assert "/moved" not in paths(provider)


def test_keys_that_cannot_be_used_do_not_spoil_the_others(provider, status):
    good, for_encryption = provider.keys[0], Key()
    del good.jwk["alg"], good.jwk["use"]
    unusable = [{"kty": "new"}, {"kty": "oct", "k": "c2VjcmV0"}, {"kty": "RSA"}, {}]
    listed = [*unusable, for_encryption.jwk | {"use": "enc"}, good.jwk]
    provider.documents[provider.KEY_SET] = 200, {"keys": listed}
    assert (status(good), status(for_encryption)) == (200, 401)
