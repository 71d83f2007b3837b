import hmac
import json
import time

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from jwt.utils import base64url_encode

from cohortgate.core.logs import JsonFormatter
from tests.harness.provider import AUDIENCE, IdentityProvider, Key
from tests.providers.steps import VIEWER, reasons, refusal, viewer


@pytest.fixture(scope="module", autouse=True)
def keys(provider):
    made = {name: Key(name) for name in ("ES256", "RS256", "EdDSA", "PS256")}
    made["short"] = Key("RS256", rsa_bits=1024)
    provider.keys = list(made.values())
    return made


def unsigned(header, claims):
    parts = (json.dumps(part, separators=(",", ":")).encode() for part in (header, claims))
    return b".".join(map(base64url_encode, parts)).decode()


@pytest.mark.parametrize("algorithm", ["ES256", "RS256", "EdDSA"])
def test_a_token_signed_by_a_listed_algorithm_names_its_user(server, provider, keys, algorithm):
    user_id = viewer(server.client(provider.token(f"id|{algorithm}", key=keys[algorithm])))
    links = server.sql("SELECT system, external_id FROM links WHERE user_id = $1", user_id)
    assert links == [{"system": provider.issuer, "external_id": f"id|{algorithm}"}]


def test_a_token_may_name_several_audiences_and_no_key_and_start_a_moment_ahead(server, provider):
    soon = int(time.time()) + 30
    token = provider.token("lenient", header={}, aud=["another", AUDIENCE], nbf=soon, iat=soon)
    assert viewer(server.client(token)) == viewer(server.client(provider.token("lenient")))


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        ({"exp": 1_000}, "token_expired"),
        ({"nbf": 2**33}, "token_expired"),
        ({"exp": None}, "invalid_header"),
        ({"exp": "soon"}, "invalid_header"),
        ({"aud": AUDIENCE[:-1]}, "invalid_audience"),
        ({"aud": ["another"]}, "invalid_audience"),
        ({"aud": None}, "invalid_audience"),
        ({"iss": None}, "invalid_signature"),
        ({"sub": None}, "invalid_header"),
        ({"sub": ""}, "invalid_header"),
        ({"sub": 7}, "invalid_header"),
        ({"sub": "a\0b"}, "invalid_header"),
        ({"sub": "\ud800"}, "invalid_header"),
        ({"sub": "x" * 256}, "invalid_header"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_signed_token_with_a_bad_claim_is_refused(server, provider, claims, reason):
    assert refusal(server, provider.token(**claims)) == reason


def test_an_issuer_that_is_a_prefix_of_ours_or_extends_it_is_refused(server, provider):
    for issuer in (
        provider.issuer[:-1],
        provider.url,
        provider.issuer + "/",
        provider.issuer + "2",
    ):
        assert refusal(server, provider.token(iss=issuer)) == "invalid_signature"


def test_one_provider_cannot_sign_for_another(server, provider, other):
    assert refusal(server, other.token(iss=provider.issuer)) == "invalid_signature"


def test_an_algorithm_that_the_settings_do_not_list_is_refused(server, provider, keys):
    assert refusal(server, provider.token(key=keys["PS256"])) == "invalid_signature"


@pytest.mark.filterwarnings("ignore::jwt.warnings.InsecureKeyLengthWarning")
def test_an_rsa_key_of_under_2048_bits_is_refused(server, provider, keys):
    assert refusal(server, provider.token(key=keys["short"])) == "invalid_signature"


@pytest.mark.parametrize("algorithm", ["none", "None", "", None, ["ES256"], "ES256"], ids=str)
def test_a_token_with_no_signature_is_refused(server, provider, algorithm):
    token = unsigned({"alg": algorithm, "kid": provider.keys[0].id}, provider.claims()) + "."
    assert refusal(server, token) == "invalid_signature"


def test_changed_claims_under_a_real_signature_are_refused(server, provider):
    header, _, signature = provider.token("one").split(".")
    claims = provider.token("two").split(".")[1]
    assert refusal(server, f"{header}.{claims}.{signature}") == "invalid_signature"


def test_hs256_with_the_public_key_as_its_secret_is_refused(server, provider, keys):
    key = keys["RS256"]
    pem = key.private.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    # The second header is that of the registry's own sign-ins.
    for header in ({"alg": "HS256", "kid": key.id}, {"alg": "HS256", "typ": "JWT"}):
        start = unsigned(header, provider.claims())
        signature = base64url_encode(hmac.digest(pem, start.encode(), "sha256")).decode()
        assert refusal(server, f"{start}.{signature}") == "invalid_signature"


def test_a_key_that_the_token_brings_or_points_to_is_not_used(server, provider):
    with IdentityProvider() as unlisted:
        (key,) = unlisted.keys
        for header in (
            {"jwk": key.jwk},
            {"jwk": key.jwk, "kid": provider.keys[0].id},
            {"jku": unlisted.url + unlisted.KEY_SET, "kid": key.id},
        ):
            assert refusal(server, provider.token(key=key, header=header)) == "invalid_signature"
        assert refusal(server, unlisted.token()) == "invalid_signature"
    assert unlisted.requests == []


@pytest.mark.parametrize("header", ["Basic {}", "{}", "Bearer", "Bearer {} more", "Bearer a.b.c"])
def test_a_header_that_is_not_bearer_and_one_token_is_refused(server, provider, header):
    with server.unchanged():
        reply = server[None].send(
            VIEWER, headers={"authorization": header.format(provider.token())}
        )
    assert (reply.http.status_code, reply.data, reasons(reply)) == (401, None, ["invalid_header"])


def test_without_a_header_authorization_is_required(server):
    with server.unchanged():
        reply = server[None].attempt("informedConsentSet", consent=True)
    assert (reply.data, reasons(reply)) == (
        {"informedConsentSet": None},
        ["authorization_required"],
    )


def test_a_providers_token_does_not_work_as_a_cookie(server, provider):
    with server.unchanged():
        reply = server[None].send(
            VIEWER, headers={"cookie": f"cohortgate_token={provider.token()}"}
        )
    assert reply.data == {"viewer": None}


def test_a_user_who_cannot_be_added_is_not_half_made_nor_logged(server, person, caplog):
    client = person("patient", subject="unlucky-subject", given_name="Zebulon")
    server.sql("ALTER TABLE enrollments ADD CONSTRAINT closed CHECK (false) NOT VALID")
    try:
        with server.unchanged():
            reply = client.send(VIEWER)
    finally:
        server.sql("ALTER TABLE enrollments DROP CONSTRAINT closed")
    assert (reply.http.status_code, reasons(reply)) == (500, ["internal_server_error"])
    logged = "\n".join(map(JsonFormatter().format, caplog.records))
    assert "CheckViolationError" in logged
    assert [x for x in (client.token, "unlucky-subject", "Zebulon") if x in logged] == []
    assert viewer(client, "firstName") == "Zebulon"
