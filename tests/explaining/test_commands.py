"""`cohortgate access explain` and `cohortgate access who`."""

import json
import re

import pytest

from tests.cli.running import output_of, refusal_of, run
from tests.explaining.asking import MISSING, ids_in
from tests.harness.partner import Partner
from tests.harness.postgres import SECRET_KEY


@pytest.fixture(scope="module")
def settings(server):
    return {"database_url": server.database_url, "secret_key": SECRET_KEY}


def cells(output):
    return [re.split(r"\s{2,}", line.strip()) for line in output.splitlines()]


def test_explain_prints_each_row_of_the_rule(settings):
    asked = ("userUpdate", "--user", "North-Admin", "--object", "north-member")
    verdict, heading, _, *rows = cells(output_of("access", "explain", *asked, **settings))
    assert verdict == ["Allowed: North-Admin uses Mutation.userUpdate on north-member."]
    assert heading == ["Row", "Matched", "Through"]
    assert rows == [
        ["SELF", "no"],
        ["SYSTEM admin", "no"],
        ["SYSTEM support", "no"],
        ["SYSTEM quickStartAdmin", "no"],
        ["INSTITUTION admin by USER", "yes", "INSTITUTION admin at North Hospital"],
    ]


def test_explain_gives_the_safeguard_that_refuses_as_json(server, settings):
    asked = ("passwordUpdate", "--user", "support", "--object", server.user_id("admin"), "--json")
    answer = json.loads(output_of("access", "explain", *asked, **settings))
    assert (answer["allowed"], answer["blocked_by"]) == (False, ["NO_TAKEOVER"])
    assert [row["through"] for row in answer["rows"] if row["matched"]] == [["SYSTEM support"]]


def test_who_lists_everybody_with_their_reason_and_no_shut_account(server, settings):
    shut = server.add_user("shut", "REGISTRY doctor north")
    server["admin"].mutate("accountStatusSet", userId=shut, status="DISABLED")
    marked_up = {"title": "DR", "firstName": "[bold]Rex[/red]", "lastName": "Fictus"}
    server["admin"].mutate("userUpdate", userId=server.user_id("researcher"), input=marked_up)
    with server.unchanged():
        output = output_of("access", "who", "responses", "--object", "participant", **settings)
    count, _, _, *rows = cells(output)
    assert count == ["Accounts that can use Query.responses on participant: 4."]
    assert rows == [
        ["admin", "Ada Sample", "SYSTEM admin"],
        ["north-coordinator", "Noé Exemple", "REGISTRY coordinator at North Hospital"],
        ["participant", "Pia Invented", "SELF, ENROLLED"],
        ["researcher", "[bold]Rex[/red] Fictus", "REGISTRY researcher"],
    ]


def test_who_lists_the_partners_whose_patient_it_is(server, partner, settings):
    Partner(server, "https://elsewhere.example.org/mrn", name="Another Clinic")
    [consent] = ids_in(server, "SELECT id FROM consents WHERE client_id = $1", partner.id)
    asked = ("consentRevoke", "--object", consent, "--json")
    people = json.loads(output_of("access", "who", *asked, **settings))["callers"]
    assert [(each["name"], each["through"]) for each in people] == [
        ("Ada Sample", ["SYSTEM admin"]),
        ("Noé Exemple", ["REGISTRY coordinator at North Hospital"]),
        ("Sample Clinic", ["client with consent:write"]),
    ]


def test_who_says_that_it_cannot_list_a_providers_roles(server, settings):
    providers = json.dumps([{"issuer": f"{server.url}/provider", "audience": "registry"}])
    result = run("access", "who", "participants", "--json", oidc_providers=providers, **settings)
    assert "identity provider's tokens are never stored" in result.stderr
    assert "researcher" in [each["username"] for each in json.loads(result.stdout)["callers"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("who", "User.emial"), "Did you mean `User.email`?"),
        (("who", "participants", "--object", MISSING), f"'{MISSING}' names none."),
        (("who", "studies", "--object", "north-member"), "Give --object as the id of the study."),
    ],
)
def test_bad_input_is_refused_in_one_line(settings, arguments, message):
    assert message in refusal_of("access", *arguments, **settings)
