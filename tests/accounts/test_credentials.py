import base64
import json
from http.cookies import SimpleCookie

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from cohortgate.core.keys import Keys
from tests.accounts.steps import seen_as, sign_in
from tests.harness.postgres import PASSWORD, SECRET_KEY

OUR_KEY = Keys(SECRET_KEY).sign_in
OTHER_KEY = b"another key, also of 32 bytes or more"


def encoded(raw):
    return base64.urlsafe_b64encode(raw).rstrip(b"=").decode()


def with_own_public_key(claims):
    key = ec.generate_private_key(ec.SECP256R1())
    jwk = jwt.algorithms.ECAlgorithm.to_jwk(key.public_key(), as_dict=True)
    return jwt.encode(claims, key, "ES256", headers={"jwk": jwk})


def with_other_claims(claims):
    header, _, signature = jwt.encode(claims, OUR_KEY).split(".")
    return f"{header}.{encoded(json.dumps(claims | {'exp': 2**33}).encode())}.{signature}"


def without(claims, name):
    return {key: value for key, value in claims.items() if key != name}


FORGERIES = {
    "alg none": lambda claims: jwt.encode(claims, None, "none"),
    "embedded public key": with_own_public_key,
    "embedded shared key": lambda claims: jwt.encode(
        claims, OTHER_KEY, headers={"jwk": {"kty": "oct", "k": encoded(OTHER_KEY)}}
    ),
    "wrong key": lambda claims: jwt.encode(claims, OTHER_KEY),
    "the secret key itself": lambda claims: jwt.encode(claims, SECRET_KEY),
    "changed claims": with_other_claims,
    "issuer is a prefix": lambda claims: jwt.encode(claims | {"iss": "cohort"}, OUR_KEY),
    "issuer is longer": lambda claims: jwt.encode(claims | {"iss": "cohortgate2"}, OUR_KEY),
    "expired": lambda claims: jwt.encode(claims | {"exp": 1_000_000}, OUR_KEY),
    "no expiry": lambda claims: jwt.encode(without(claims, "exp"), OUR_KEY),
    "no sign-in": lambda claims: jwt.encode(without(claims, "sid"), OUR_KEY),
    "unknown sign-in": lambda claims: jwt.encode(claims | {"sid": claims["sub"]}, OUR_KEY),
    "deeply nested header": lambda _: encoded(b"[" * 5000) + ".e30.AAAA",
    "algorithm is a list": lambda _: encoded(b'{"alg": []}') + ".e30.AAAA",
    "header is not UTF-8": lambda _: encoded(b'{"\xff"}') + ".e30.AAAA",
    "not ASCII": lambda _: "jéton.トークン.ÿ",
}


@pytest.fixture(scope="module")
def claims(server):
    claims = jwt.decode(server.token("admin"), options={"verify_signature": False})
    assert seen_as(server.client(jwt.encode(claims, OUR_KEY))) == "admin"
    return claims


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_forged_token_is_401_as_a_bearer_and_nobody_as_a_cookie(server, claims, forgery):
    token = FORGERIES[forgery](claims).encode()
    assert seen_as(server[None], authorization=b"Bearer " + token) == 401
    assert seen_as(server[None], cookie=b"cohortgate_token=" + token) is None


@pytest.mark.parametrize("header", ["Bearer", "Bearer a b", "Basic {}", "{}", ""])
def test_a_bad_authorization_header_is_401_even_beside_a_good_cookie(server, header):
    token = server["admin"].token
    headers = {"authorization": header.format(token), "cookie": f"cohortgate_token={token}"}
    with server.unchanged():
        reply = server[None].send("mutation { signOut { userErrors { code } } }", headers=headers)
    assert (reply.http.status_code, reply.codes, reply.data) == (401, ["UNAUTHENTICATED"], None)
    assert reply.errors[0]["extensions"]["reason"] == "invalid_header"
    assert reply.http.headers["www-authenticate"].startswith('Bearer error="invalid_token"')


def test_the_bearer_token_wins_over_the_cookie_and_its_scheme_has_any_case(server):
    bearer, cookie = server["support"].token, server["admin"].token
    headers = {"authorization": f"bEARER {bearer}", "cookie": f"cohortgate_token={cookie}"}
    assert seen_as(server[None], **headers) == "support"


def cookie_from(server):
    reply = server[None].attempt("signIn", "token", username="admin", password=PASSWORD)
    cookie = SimpleCookie(reply.http.headers["set-cookie"])["cohortgate_token"]
    assert cookie.value == reply.data["signIn"]["token"]
    return cookie


def test_the_cookie_is_hidden_from_scripts_and_other_sites(server):
    cookie = cookie_from(server)
    assert (cookie["httponly"], cookie["samesite"], cookie["secure"]) == (True, "lax", "")


def test_behind_an_https_address_the_cookie_is_secure_and_counts_from_that_origin(launch):
    server = launch(public_url="https://registry.example.org/api")
    cookie = cookie_from(server)
    assert cookie["secure"] is True
    headers = {"cookie": f"cohortgate_token={cookie.value}"}
    assert seen_as(server[None], origin="https://registry.example.org", **headers) == "admin"
    assert seen_as(server[None], origin="http://registry.example.org", **headers) is None


def test_a_browser_stays_signed_in_by_its_cookie_until_it_signs_out(server, person):
    browser = server.client(cookies=True)
    token = sign_in(browser, person)
    assert seen_as(browser, origin=server.url) == person
    assert seen_as(browser, origin="https://app.example.org") == person
    assert seen_as(browser, sec_fetch_site="same-origin") == person
    browser.mutate("signOut")
    assert not browser.http.cookies
    assert seen_as(server.client(token)) == 401


@pytest.mark.parametrize(
    "page",
    [
        {"origin": "https://elsewhere.example.org"},
        {"origin": "https://app.example.org.example.net"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
    ],
    ids=str,
)
def test_a_cookie_sent_by_another_sites_page_counts_for_nothing(server, page):
    browser = server.client(headers={"cookie": f"cohortgate_token={server['admin'].token}", **page})
    assert seen_as(browser) is None
    with server.unchanged():
        reply = browser.attempt("signOut")
    assert reply.codes == ["UNAUTHENTICATED"]
    assert "set-cookie" not in reply.http.headers


def test_once_a_sign_in_has_expired_its_token_is_401_and_its_cookie_is_no_cookie(server, person):
    browser = server.client(cookies=True)
    token = sign_in(browser, person)
    server.sql("UPDATE sign_ins SET expires_at = now() WHERE user_id = $1", server.user_id(person))
    assert seen_as(server.client(token)) == 401
    assert seen_as(browser) is None
    sign_in(browser, person)
    assert seen_as(browser) == person
