"""The client credentials grant of RFC 6749, and revocation as in RFC 7009."""

import logging
from uuid import uuid4

import pytest
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from authlib.oauth2.rfc8414 import AuthorizationServerMetadata

from tests.harness.partner import Partner
from tests.oauth.steps import GRANT, post, statuses

FORM = {"content-type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module")
def metadata(server):
    return server[None].http.get("/.well-known/oauth-authorization-server").json()


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_authlibs_client_gets_uses_and_revokes_a_token(server, partner, metadata, method):
    methods = {"token_endpoint_auth_method": method, "revocation_endpoint_auth_method": method}
    with OAuth2Session(partner.id, partner.secret, **methods) as session:
        session.trust_env = False
        token = session.fetch_token(metadata["token_endpoint"], **GRANT)
        assert (token["token_type"], token["expires_in"]) == ("Bearer", 900)
        assert token["scope"] == "consent:read consent:write"
        assert "refresh_token" not in token
        assert session.get(f"{server.url}/fhir/Consent").json()["total"] == 0

        assert session.revoke_token(metadata["revocation_endpoint"]).status_code == 200

    assert statuses(server, token["access_token"]) == {401}
    assert statuses(server, partner.graphql.token) == {200}


def test_authlibs_client_reports_a_wrong_secret(partner, metadata):
    with OAuth2Session(partner.id, "wrong") as session:
        session.trust_env = False
        with pytest.raises(OAuthError, match="invalid_client"):
            session.fetch_token(metadata["token_endpoint"], **GRANT)


def test_the_metadata_is_valid_and_names_the_public_address(launch):
    public = "https://registry.example.org"
    http = launch("tables", public_url=f"{public}/")[None].http

    metadata = http.get("/.well-known/oauth-authorization-server").json()

    AuthorizationServerMetadata(metadata).validate()
    assert (metadata["issuer"], metadata["token_endpoint"]) == (public, f"{public}/oauth/token")
    assert metadata["scopes_supported"] == ["consent:read", "consent:write"]


def test_no_reply_may_be_cached(partner):
    for reply in (post(partner, "token", GRANT), post(partner, "token", GRANT, "wrong")):
        assert (reply.headers["cache-control"], reply.headers["pragma"]) == ("no-store", "no-cache")


def test_a_token_can_have_fewer_scopes_than_its_client(server, partner):
    reply = post(partner, "token", GRANT | {"scope": "consent:write"}).json()

    refused = server.client(reply["access_token"]).http.get("/fhir/Consent")

    assert (reply["scope"], refused.status_code) == ("consent:write", 403)
    challenge = 'Bearer error="insufficient_scope", scope="consent:read"'
    assert refused.headers["www-authenticate"] == challenge


@pytest.mark.parametrize(
    ("form", "error"),
    [
        ({"scope": "consent:read"}, "invalid_request"),
        ({"grant_type": "password", "username": "admin"}, "unsupported_grant_type"),
        ({"grant_type": 'é"\0'}, "unsupported_grant_type"),
        ({"grant_type": ["client_credentials"] * 2}, "invalid_request"),
        (GRANT | {"scope": "consent:write"}, "invalid_scope"),
        (GRANT | {"scope": "consent:read consent:write"}, "invalid_scope"),
        (GRANT | {"scope": 'admin "é\0'}, "invalid_scope"),
        (GRANT | {"client_secret": "also here"}, "invalid_request"),
        (GRANT | {"client_id": "00000000-0000-4000-8000-000000000001"}, "invalid_request"),
    ],
)
def test_a_bad_request_gets_its_error_code_and_no_token(server, form, error):
    reader = Partner(server, scopes=["consent:read"])

    with server.unchanged():
        reply = post(reader, "token", form)

    assert (reply.status_code, reply.json()["error"]) == (400, error)
    assert "access_token" not in reply.json()


def test_a_body_that_is_not_a_small_form_is_refused(server, partner):
    http, auth = server[None].http, (partner.id, partner.secret)

    with server.unchanged():
        as_json = http.post("/oauth/token", json=GRANT, auth=auth)
        in_url = http.post("/oauth/token", params=GRANT, headers=FORM, auth=auth)
        large = post(partner, "token", GRANT | {"padding": "x" * 20_000})
        assert http.get("/oauth/token", params=GRANT, auth=auth).status_code == 405

    replies = [(x.status_code, x.json()["error"]) for x in (as_json, in_url, large)]
    assert replies == [(400, "invalid_request")] * 2 + [(413, "invalid_request")]


def test_an_unknown_client_fails_just_as_a_wrong_secret_does(server, partner):
    http, other = server[None].http, Partner(server)
    wrong = [
        (partner.id, other.secret),
        (partner.id, ""),
        (partner.id, partner.secret.upper()),
        (str(uuid4()), partner.secret),
        ("not an id\0", "é"),
    ]

    with server.unchanged():
        replies = [http.post("/oauth/token", data=GRANT)]
        for id, secret in wrong:
            replies.append(http.post("/oauth/token", data=GRANT, auth=(id, secret)))
            in_body = GRANT | {"client_id": id, "client_secret": secret}
            replies.append(http.post("/oauth/token", data=in_body))

    assert len({reply.text for reply in replies}) == 1
    assert {(x.status_code, x.json()["error"]) for x in replies} == {(401, "invalid_client")}
    assert all(reply.headers["www-authenticate"].startswith("Basic ") for reply in replies)


@pytest.mark.parametrize(
    "header", [b"Basic !", b"Basic /w==", b"Basic \xe9", b"Basic", b"Bearer x"]
)
def test_a_garbled_header_gets_an_oauth_error(server, header):
    reply = server[None].http.post("/oauth/token", data=GRANT, headers={b"authorization": header})

    found = (reply.status_code, reply.json()["error"])
    assert found in [(400, "invalid_request"), (401, "invalid_client")]


def test_only_its_own_client_revokes_a_token(server, partner):
    form, other = {"token": partner.graphql.token}, Partner(server)

    with server.unchanged():
        assert post(other, "revoke", form).json()["error"] == "invalid_grant"
        assert post(partner, "revoke", form, "wrong").status_code == 401
        assert server[None].http.post("/oauth/revoke", data=form).status_code == 401
        assert post(partner, "revoke", {"tokens": "x"}).json()["error"] == "invalid_request"

    assert statuses(server, partner.graphql.token) == {200}


@pytest.mark.parametrize("hint", ["refresh_token", "unheard_of"])
def test_a_wrong_hint_does_not_keep_a_token_alive(server, partner, hint):
    form = {"token": partner.graphql.token, "token_type_hint": hint}

    assert post(partner, "revoke", form).status_code == 200
    assert statuses(server, partner.graphql.token) == {401}


def test_revoking_what_is_no_live_token_of_a_client_succeeds_and_does_nothing(server, partner):
    post(partner, "revoke", {"token": partner.graphql.token})

    with server.unchanged():
        for token in (partner.graphql.token, "nonsense\0é", server["admin"].token):
            assert post(partner, "revoke", {"token": token}).status_code == 200


def test_tokens_and_refusals_are_audited_and_no_secret_is_logged(server, caplog):
    caplog.set_level(logging.INFO, "cohortgate")
    partner = Partner(server)
    post(partner, "token", GRANT, "wrong")
    post(partner, "revoke", {"token": partner.graphql.token})

    about = "SELECT action FROM audit_entries t WHERE strpos(t::text, $1) > 0"
    actions = {row["action"] for row in server.sql(about, partner.id)}
    assert actions >= {"client.create", "client_token.issue", "/oauth/token", "client_token.revoke"}
    logged = str([vars(record) for record in caplog.records])
    assert "/oauth/token" in logged
    assert partner.secret not in logged
    assert partner.graphql.token not in logged
