"""Roles that give nothing without a second factor, by each kind of token."""

import pytest

from tests.accounts.authenticator import turn_on
from tests.accounts.steps import outcome, seen_as, sign_in
from tests.cli.calling import printed_by, refused_with
from tests.doctor.visiting import Visit
from tests.harness.postgres import PASSWORD, SECRET_KEY
from tests.harness.provider import IdentityProvider

PARTICIPANTS = "{ participants { totalCount } }"
FORBIDDEN = ["FORBIDDEN"]


@pytest.fixture(scope="module")
def provider():
    with IdentityProvider() as running:
        yield running


@pytest.fixture(scope="module")
def server(provider, launch_for_module):
    return launch_for_module(
        second_factor_roles="SYSTEM:admin, registry:*",
        oidc_providers=[provider.setting(trusted_roles={"researcher": "*"})],
        outbox=False,
    )


@pytest.fixture(scope="module")
def admin(server):
    turn_on(server["admin"])
    return server["admin"]


def place_of(server):
    return {"database_url": server.database_url, "secret_key": SECRET_KEY}


def test_the_role_gives_nothing_until_it_is_set_up_and_again_once_it_is_off(server):
    client = server.client(sign_in(server[None], "researcher"))
    [error] = client.send(PARTICIPANTS).errors
    assert "second factor" in error["message"]
    own = client.query("{ viewer { secondFactor { isEnabled isRequired } } }")["viewer"]
    assert own["secondFactor"] == {"isEnabled": False, "isRequired": True}

    app = turn_on(client)
    assert client.query(PARTICIPANTS)["participants"]["totalCount"] == 2
    survey = client.query("{ surveys { nodes { id } } }")["surveys"]["nodes"][0]["id"]
    export = "query ($id: UUID!) { responsesExport(surveyId: $id) { url } }"
    link = client.query(export, id=survey)["responsesExport"]["url"]
    assert server[None].http.get(link).status_code == 200

    client.mutate("secondFactorDisable", currentPassword=PASSWORD, code=app.code())
    assert client.send(PARTICIPANTS).codes == FORBIDDEN
    assert server[None].http.get(link).status_code == 403


def test_it_gives_nothing_in_the_request_that_signs_in(server):
    both = f"""mutation {{
      signIn(username: "north-coordinator", password: "{PASSWORD}") {{ token }}
      participantCreate(input: {{username: "new", email: "new@example.org"}}) {{ __typename }}
    }}"""

    assert server[None].send(both).codes == FORBIDDEN


def test_other_roles_and_taking_part_need_none(server):
    assert server["support"].query("{ users { totalCount } }")["users"]["totalCount"] > 1
    own = server["participant"].query("{ viewer { informedConsent secondFactor { isRequired } } }")
    assert own["viewer"] == {"informedConsent": True, "secondFactor": {"isRequired": False}}


def test_the_operators_token_needs_no_code_but_the_account_needs_the_factor(server):
    def by_token():
        return server.client(printed_by("token", "south-coordinator", **place_of(server)).strip())

    client = by_token()
    assert client.send(PARTICIPANTS).codes == FORBIDDEN
    turn_on(client)
    assert by_token().send(PARTICIPANTS).codes == []


@pytest.mark.parametrize(
    ("amr", "codes"),
    [(None, FORBIDDEN), (["pwd"], FORBIDDEN), ("no mfa", FORBIDDEN), (["pwd", "mfa"], [])],
)
def test_a_providers_role_counts_if_its_token_says_mfa(server, provider, amr, codes):
    client = server.client(provider.token(roles=["researcher"], amr=amr))

    assert client.send(PARTICIPANTS).codes == codes


def test_a_provider_does_not_go_round_an_accounts_own_factor(server, provider, admin):
    link = {"system": provider.issuer, "externalId": "linked"}
    admin.mutate("linkSet", userId=server.user_id("north-member"), input=link)
    plain, strong = (server.client(provider.token("linked", amr=x)) for x in (["pwd"], ["mfa"]))
    assert seen_as(plain) == "north-member"

    turn_on(server["north-member"])

    assert (seen_as(plain), seen_as(strong)) == (401, "north-member")


def test_with_no_mail_server_only_the_operator_resets_it_and_no_admin_their_own(server, admin):
    turn_on(server["reb-member"])
    with server.unchanged():
        for name, refusal in (("reb-member", "MAIL_UNAVAILABLE"), ("admin", "FORBIDDEN")):
            assert outcome(admin, "secondFactorReset", userId=server.user_id(name)) == refusal

    printed = printed_by("admin", "reset-second-factor", "reb-member", **place_of(server))

    assert "No mail can tell them" in printed
    assert sign_in(server[None], "reb-member")


@pytest.mark.parametrize("name", ["admin", "SYSTEM:amdin", "REGISTRY:participant", "SELF:*"])
def test_a_name_that_would_require_nothing_stops_a_command(server, name):
    settings = place_of(server) | {"second_factor_roles": f"SYSTEM:admin,{name}"}

    assert f"{name!r} is no role" in refused_with("token", "admin", **settings)


def test_doctor_names_it_too(server):
    visit = Visit(database_url=server.database_url, second_factor_roles="SYSTEM:amdin")

    assert "SECOND_FACTOR_ROLES is not valid" in visit.said("settings", "failed")
