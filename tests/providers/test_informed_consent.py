import pytest

from tests.accounts.steps import at_once
from tests.providers.steps import reasons, viewer


def set_flag(client, consent):
    payload = client.mutate("informedConsentSet", "consent { id status }", consent=consent)
    assert viewer(client, "informedConsent") is consent
    return payload["consent"]


def statuses(client):
    found = client.query("{ viewer { consents { nodes { status } } } }")["viewer"]["consents"]
    return [node["status"] for node in found["nodes"]]


def ask(server, client):
    own = client.query("{ viewer { participant { id } } }")["viewer"]["participant"]
    wanted = {"participantId": own["id"], "consentType": "research"}
    return server["admin"].attempt("consentCapture", "consent { id }", input=wanted)


@pytest.mark.parametrize("role", ["patient", "relative"])
def test_true_signs_false_withdraws_and_saying_it_again_changes_nothing(server, person, role):
    client = person(role)
    assert viewer(client, "informedConsent") is False
    for consent, status in ((True, "ACTIVE"), (False, "INACTIVE"), (True, "ACTIVE")):
        outcome = set_flag(client, consent)
        assert outcome["status"] == status
        with server.unchanged():
            assert set_flag(client, consent) == outcome
    assert statuses(client) == ["ACTIVE", "INACTIVE"]


def test_false_from_somebody_who_never_signed_is_one_rejection(person):
    client = person("patient")
    assert set_flag(client, False) == set_flag(client, False)
    assert statuses(client) == ["REJECTED"]


def test_two_devices_that_say_yes_at_once_sign_once(person):
    clients = [person("patient", subject="twice") for _ in range(4)]
    at_once([lambda each=each: set_flag(each, True) for each in clients])
    assert statuses(clients[0]) == ["ACTIVE"]


@pytest.mark.parametrize(("consent", "status"), [(True, "ACTIVE"), (False, "REJECTED")])
def test_the_flag_answers_a_request_sent_to_the_verified_address(server, person, consent, status):
    client = person("patient", email="asked@example.org", email_verified=True)
    draft = ask(server, client).data["consentCapture"]["consent"]
    server.finish_jobs()
    assert server.outbox()[-1]["To"] == "asked@example.org"
    assert set_flag(client, consent) == draft | {"status": status}


def test_no_request_goes_to_an_address_that_the_provider_has_not_verified(server, person):
    client = person("patient", email="typed@example.org", email_verified=False)
    viewer(client)
    with server.unchanged():
        (error,) = ask(server, client).data["consentCapture"]["userErrors"]
    assert error["code"] == "INVALID"


def test_false_withdraws_and_declines_an_open_request_too(server, person):
    client = person("patient", email="both@example.org", email_verified=True)
    set_flag(client, True)
    ask(server, client)
    set_flag(client, False)
    assert statuses(client) == ["REJECTED", "INACTIVE"]


def test_the_flag_falls_when_the_period_ends(server, person):
    client = person("patient")
    consent = set_flag(client, True)
    server.sql("UPDATE consents SET expires_at = now() WHERE id = $1", consent["id"])
    assert viewer(client, "informedConsent") is False


def test_the_flag_of_a_registered_participant_is_the_gate_on_their_answers(server):
    def readable():
        return server["admin"].query("{ responses { totalCount } }")["responses"]["totalCount"]

    before = readable()
    set_flag(server["participant"], False)
    assert readable() < before
    set_flag(server["participant"], True)
    assert readable() == before


@pytest.mark.parametrize("roles", [(), ("guest",), ("doctor",), ("researcher",)], ids=str)
def test_other_roles_neither_read_nor_set_a_flag_of_their_own(server, person, roles):
    client = person(*roles)
    read = client.send("{ viewer { informedConsent } }")
    with server.unchanged():
        written = client.attempt("informedConsentSet", "consent { id }", consent=True)
    assert (read.data["viewer"], reasons(read)) == ({"informedConsent": None}, ["unauthorized"])
    assert (written.data, reasons(written)) == ({"informedConsentSet": None}, ["unauthorized"])


def test_a_registry_with_no_informed_consent_says_so(launch, other):
    server = launch("tables", oidc_providers=[other.setting()])
    client = server.client(other.token(roles=["patient"]))
    assert viewer(client, "informedConsent") is False
    with server.unchanged():
        assert client.user_errors("informedConsentSet", consent=True) == ["NOT_FOUND"]
