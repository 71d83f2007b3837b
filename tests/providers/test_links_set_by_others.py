"""A subject that an admin linked opens no participant's data, until it is known as the holder's."""

import pytest

from tests.cli.calling import printed_by, refused_with
from tests.consent.forms import new_name
from tests.directory.staff import mailed_token
from tests.harness.postgres import SECRET_KEY
from tests.providers.steps import reasons, viewer

RESTRICTED = ["restricted_sign_in"]


def link(server, provider, user_id, subject, **members):
    wanted = {"system": provider.issuer, "externalId": subject} | members
    server["admin"].mutate("linkSet", userId=user_id, input=wanted)


def refusals(client):
    return reasons(client.send("{ responses { totalCount } }"))


def vouched(address):
    return {"email": address, "email_verified": True}


@pytest.fixture
def name(server, provider):
    """A participant's username, which an admin has linked as their subject."""
    server.register(name := new_name())
    link(server, provider, server.user_id(name), name)
    return name


def test_it_is_restricted_until_the_provider_vouches_for_the_holders_address(
    server, provider, person, name
):
    own = f"{name}@example.org"
    assert viewer(person(subject=name), "username") == name
    for claims in ({}, {"email": own}, vouched("admin@example.org")):
        assert refusals(person(subject=name, **claims)) == RESTRICTED

    assert refusals(person(subject=name, **vouched(own.upper()))) == []

    link(server, provider, server.user_id(name), name, systemRoles=["rewritten"])
    assert refusals(person(subject=name)) == []


def test_an_address_that_the_admin_chose_proves_nothing(server, person, name):
    address = f"{new_name()}@example.org"
    server["admin"].mutate("emailUpdate", userId=server.user_id(name), email=address)
    server[None].mutate("emailValidate", token=mailed_token(server, address))

    assert refusals(person(subject=name, **vouched(address))) == RESTRICTED


def test_the_operator_vouches_for_one_subject(server, provider, person, name):
    link(server, provider, server.user_id(name), second := new_name())
    place = {"database_url": server.database_url, "secret_key": SECRET_KEY}
    assert "no link" in refused_with("admin", "confirm-link", name, "nobody", **place)

    printed_by("admin", "confirm-link", name, name, **place)

    assert [refusals(person(subject=each)) for each in (name, second)] == [[], RESTRICTED]


def test_no_consent_link_goes_to_its_address(server, provider, person):
    holder = person("patient")
    user_id = viewer(holder)
    participant = holder.query("{ viewer { participant { id } } }")["viewer"]["participant"]
    link(server, provider, user_id, subject := new_name())
    viewer(person(subject=subject, **vouched("admin@example.org")))

    wanted = {"consentType": "research", "participantId": participant["id"]}
    errors = server["admin"].user_errors("consentCapture", input=wanted)

    assert [each.split()[0] for each in errors] == ["INVALID"]
