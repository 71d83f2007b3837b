"""Creating, changing and shutting out clients."""

import json
from uuid import uuid4

import pytest

from tests.cli.running import output_of, refusal_of
from tests.harness.partner import SYSTEM, Partner, patient
from tests.harness.postgres import SECRET_KEY
from tests.oauth.steps import GRANT, post, statuses

WANTED = {"name": "A clinic", "system": SYSTEM, "scopes": ["consent:read"]}


def test_no_secret_token_or_private_key_is_stored(server, partner):
    stored = str(server.snapshot())

    assert partner.id in stored
    for secret in (partner.secret, partner.graphql.token, '"d":'):
        assert secret not in stored
        assert secret.encode().hex() not in stored


def test_a_new_secret_ends_the_old_one_and_its_tokens(server, partner):
    secret = server["admin"].mutate("clientSecretRotate", "secret", id=partner.id)["secret"]

    assert post(partner, "token", GRANT).status_code == 401
    assert statuses(server, partner.graphql.token) == {401}
    assert statuses(server, post(partner, "token", GRANT, secret).json()["access_token"]) == {200}


def test_a_disabled_client_is_out_from_its_next_request(server):
    partner = Partner(server, "urn:example:disabled")
    id = partner.capture(patient("1", partner.system)).json()["id"]
    link = partner.graphql.query(f'{{ consent(id: "{id}") {{ pdfUrl }} }}')["consent"]["pdfUrl"]

    server["admin"].mutate("clientDisable", id=partner.id)

    with server.unchanged():
        assert statuses(server, partner.graphql.token) == {401}
        assert partner.capture("1").status_code == 401
        assert post(partner, "token", GRANT).json()["error"] == "invalid_client"
        assert server[None].http.get(link).status_code == 403
    server["admin"].mutate("clientEnable", id=partner.id)
    assert statuses(server, partner.graphql.token) == {401}
    assert statuses(server, partner.new_token()) == {200}


def test_a_token_loses_a_scope_with_its_client_and_gains_none(server):
    partner = Partner(server, scopes=["consent:read"])

    server["admin"].mutate("clientUpdate", id=partner.id, scopes=["consent:write"])

    with server.unchanged():
        assert partner.http.get("/fhir/Consent").status_code == 403
        assert partner.capture(patient("1")).status_code == 403


def test_what_an_update_leaves_out_stays(server):
    partner = Partner(server, siteId=server.institution_id("south"))

    def updated(**changes):
        selection = "client { name site { code } }"
        return server["admin"].mutate("clientUpdate", selection, id=partner.id, **changes)["client"]

    assert updated(name="Renamed") == {"name": "Renamed", "site": {"code": "south"}}
    assert updated(siteId=None) == {"name": "Renamed", "site": None}


@pytest.mark.parametrize(
    ("changes", "errors"),
    [
        ({"name": " ", "scopes": []}, ["REQUIRED input.name", "REQUIRED input.scopes"]),
        ({"scopes": ["consent:read", "admin"]}, ["INVALID input.scopes.1"]),
        ({"system": "clinic"}, ["INVALID input.system"]),
        ({"system": "https://clinic.example.org/a|b"}, ["INVALID input.system"]),
        ({"system": "https://[clinic"}, ["INVALID input.system"]),
        ({"system": ""}, ["REQUIRED input.system"]),
        ({"siteId": str(uuid4())}, ["NOT_FOUND input.siteId"]),
    ],
    ids=lambda value: " ".join(value),
)
def test_a_bad_client_is_refused_by_field(server, changes, errors):
    admin = server["admin"]
    with server.unchanged():
        assert admin.user_errors("clientCreate", input=WANTED | changes) == errors


def test_a_clients_site_must_enroll(server, partner):
    admin, wanted = server["admin"], {"code": "office", "name": "Head Office"}
    office = admin.mutate("institutionCreate", "institution { id }", input=wanted)["institution"]
    site = {"siteId": office["id"]}

    with server.unchanged():
        assert admin.user_errors("clientCreate", input=WANTED | site) == ["NOT_FOUND input.siteId"]
        assert admin.user_errors("clientUpdate", id=partner.id, **site) == ["NOT_FOUND siteId"]


@pytest.mark.parametrize("who", ["support", "north-coordinator", "the client"])
def test_only_a_system_admin_manages_clients(server, partner, who):
    caller = partner.graphql if who == "the client" else server[who]
    by_id = ("clientUpdate", "clientSecretRotate", "clientDisable", "clientEnable")

    with server.unchanged():
        replies = [
            caller.send("{ clients { totalCount } }"),
            caller.send(f'{{ client(id: "{partner.id}") {{ name }} }}'),
            caller.attempt("clientCreate", "secret", input=WANTED),
            caller.attempt("signingKeyRotate", revokeTokens=True),
            *(caller.attempt(name, id=partner.id) for name in by_id),
        ]

    assert [(x.codes, *x.data.values()) for x in replies] == [(["FORBIDDEN"], None)] * 8


def test_the_command_line_creates_a_client_and_rotates_the_key(server):
    settings = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    create = ("client", "create", "A clinic", "--system", f"{SYSTEM}/", "--scope")

    scopes = ("consent:read", "consent:write")
    made = json.loads(output_of(*create, *scopes, "--site", "south", **settings))

    form = GRANT | {name: made[name] for name in ("client_id", "client_secret")}
    token = server[None].http.post("/oauth/token", data=form).json()
    assert token["scope"] == "consent:read consent:write"
    stored = f'{{ client(id: "{made["client_id"]}") {{ system site {{ code }} }} }}'
    assert server["admin"].query(stored)["client"] == {
        "system": SYSTEM,
        "site": {"code": "south"},
    }
    with server.unchanged():
        assert "The scopes are consent:read" in refusal_of(*create, "everything", **settings)

    key_id = output_of("client", "rotate-key", "--revoke-tokens", **settings).strip()
    keys = server[None].http.get("/.well-known/jwks.json").json()["keys"]
    assert [key["kid"] for key in keys] == [key_id]
    assert statuses(server, token["access_token"]) == {401}
