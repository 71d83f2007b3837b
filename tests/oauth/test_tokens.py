"""Only a token that this registry signed, and has not ended, lets a client in."""

import hmac
import json
from uuid import uuid4

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from jwt.algorithms import ECAlgorithm
from jwt.utils import base64url_encode

from cohortgate.domain.clients.signing_keys import current_key
from tests.harness.partner import Partner
from tests.harness.postgres import command
from tests.oauth.steps import statuses


def published(server):
    return server[None].http.get("/.well-known/jwks.json").json()


def key_ids(server):
    return [key["kid"] for key in published(server)["keys"]]


def key_id(token):
    return jwt.get_unverified_header(token)["kid"]


class Forger:
    """Makes variants of a live token, so that each fails for its one change alone."""

    def __init__(self, server):
        self.token = Partner(server).graphql.token
        self.claims = jwt.decode(self.token, options={"verify_signature": False})
        self.key = command(server.settings, current_key).private.key
        self.other = ec.generate_private_key(ec.SECP256R1())

    def signed(self, key=None, header=None, **changes):
        claims = {k: v for k, v in (self.claims | changes).items() if v is not None}
        header = {"kid": key_id(self.token)} | (header or {})
        return jwt.encode(claims, key or self.key, "ES256", header)

    def by_hand(self, algorithm, secret=None, **header):
        parts = ({"alg": algorithm, "kid": key_id(self.token)} | header, self.claims)
        text = b".".join(base64url_encode(json.dumps(part).encode()) for part in parts)
        signature = hmac.digest(secret, text, "sha256") if secret else b""
        return (text + b"." + base64url_encode(signature)).decode()

    def public_pem(self):
        return self.key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)

    def with_embedded_key(self):
        jwk = ECAlgorithm.to_jwk(self.other.public_key(), as_dict=True)
        return self.signed(self.other, {"jwk": jwk})

    def with_other_claims(self):
        changed = self.signed(exp=self.claims["exp"] + 1)
        return f"{changed.rpartition('.')[0]}.{self.token.rpartition('.')[2]}"


FORGERIES = {
    "alg none": lambda f: f.by_hand("none"),
    "alg None": lambda f: f.by_hand("None"),
    "no signature": lambda f: f.by_hand("ES256"),
    "HS256 with the public key": lambda f: f.by_hand("HS256", f.public_pem()),
    "an embedded key": Forger.with_embedded_key,
    "another key": lambda f: f.signed(f.other),
    "changed claims": Forger.with_other_claims,
    "an unknown key id": lambda f: f.signed(header={"kid": str(uuid4())}),
    "a key id with NUL": lambda f: f.signed(header={"kid": "\0"}),
    "a list as key id": lambda f: f.by_hand("ES256", kid=[]),
    "a list as algorithm": lambda f: f.by_hand(["ES256"]),
    "an issuer that is a prefix of ours": lambda f: f.signed(iss=f.claims["iss"][:-1]),
    "an issuer that starts with ours": lambda f: f.signed(iss=f.claims["iss"] + "/x"),
    "no issuer": lambda f: f.signed(iss=None),
    "another audience": lambda f: f.signed(aud="elsewhere"),
    "no audience": lambda f: f.signed(aud=None),
    "expired": lambda f: f.signed(exp=f.claims["iat"] - 1),
    "no expiry": lambda f: f.signed(exp=None),
    "never issued": lambda f: f.signed(jti=str(uuid4())),
    "cut short": lambda f: f.token[:-8],
    "no JWT": lambda _: "a.b.c",
}


@pytest.fixture(scope="module")
def forger(server):
    return Forger(server)


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_token_is_refused(server, forger, name):
    assert statuses(server, forger.signed()) == {200}
    assert statuses(server, FORGERIES[name](forger)) == {401}


def test_the_challenges_follow_rfc_6750(server, forger):
    http = server[None].http

    without = http.get("/fhir/Consent")
    expired = {"authorization": f"Bearer {FORGERIES['expired'](forger)}"}
    challenge = 'Bearer error="invalid_token", error_description="The token has expired."'

    assert (without.status_code, without.headers["www-authenticate"]) == (401, "Bearer")
    assert http.get("/fhir/Consent", headers=expired).headers["www-authenticate"] == challenge
    graph = server[None].send("{ __typename }", headers=expired)
    assert graph.http.headers["www-authenticate"] == challenge
    assert graph.errors[0]["extensions"]["reason"] == "token_expired"


def test_a_token_counts_only_in_the_header(server, partner):
    cookie = {"cookie": f"cohortgate_token={partner.graphql.token}"}
    in_url = {"access_token": partner.graphql.token}

    assert server[None].http.get("/fhir/Consent", params=in_url).status_code == 401
    assert server[None].send("{ consents { totalCount } }", headers=cookie).codes == [
        "UNAUTHENTICATED"
    ]


def test_anyone_can_verify_a_token_with_the_published_keys(server, partner):
    keys, token = published(server), partner.graphql.token
    key = jwt.PyJWKSet.from_dict(keys)[key_id(token)]

    claims = jwt.decode(token, key, ["ES256"], issuer=server.url, audience=server.url)

    assert (claims["sub"], claims["client_id"]) == (partner.id, partner.id)
    assert (claims["scope"], claims["exp"] - claims["iat"]) == ("consent:read consent:write", 900)
    assert jwt.get_unverified_header(token)["typ"] == "at+jwt"
    assert set(keys["keys"][0]) == {"kty", "crv", "x", "y", "kid", "use", "alg"}


def test_an_old_key_serves_until_its_last_token_ends(demo):
    partner = Partner(demo)
    old = partner.graphql.token

    new_id = demo["admin"].mutate("signingKeyRotate", "keyId")["keyId"]

    new = partner.new_token()
    assert key_ids(demo) == [new_id, key_id(old)]
    assert key_id(new) == new_id
    assert statuses(demo, old) == statuses(demo, new) == {200}

    demo.sql("UPDATE client_tokens SET expires_at = now() WHERE signing_key_id = $1", key_id(old))
    assert (key_ids(demo), statuses(demo, old)) == ([new_id], {401})

    last_id = demo["admin"].mutate("signingKeyRotate", "keyId", revokeTokens=True)["keyId"]
    assert (key_ids(demo), statuses(demo, new)) == ([last_id], {401})
    assert statuses(demo, partner.new_token()) == {200}


def test_another_worker_honours_a_token_and_its_end(server, partner, launch):
    other = launch(database_url=server.database_url, public_url=server.url)
    assert statuses(other, partner.graphql.token) == {200}

    server["admin"].mutate("clientDisable", id=partner.id)

    assert statuses(other, partner.graphql.token) == {401}
