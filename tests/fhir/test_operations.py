"""Each operation, by FHIR and by GraphQL."""

from uuid import uuid4

import pytest

from tests.consent.forms import add_form
from tests.fhir.doors import Graph, Rest
from tests.fhir.steps import act, consent_in, expire, new_partner, sent

STATUSES = {
    "draft": "draft",
    "rejected": "rejected",
    "active": "active",
    "revoked": "inactive",
    "withdrawn": "inactive",
    "expired": "expired",
}


@pytest.fixture(scope="module")
def clinic(server):
    return new_partner(server)


@pytest.fixture(scope="module")
def consents(clinic):
    """One in each state, whose patient's id is the state. No test changes them."""
    found = {state: consent_in(clinic, state, state) for state in STATUSES}
    clinic.capture("expired")
    act(clinic, clinic.last_link(), "decline")
    return found


def test_the_status_of_a_consent_is_one_of_five(door_of, clinic, consents):
    assert {state: door_of(clinic).status(id) for state, id in consents.items()} == STATUSES


def test_the_status_of_a_patient_is_that_of_their_newest_consent(door_of, clinic, consents):
    found = {state: door_of(clinic).status_of_patient(state) for state in consents}

    assert found == STATUSES | {"expired": "rejected"}


def test_a_consent_is_expired_from_its_last_instant(server, partner, door):
    id = consent_in(partner, "active")

    expire(server, id)

    assert (door.status(id), door.status_of_patient("1")) == ("expired", "expired")
    assert door.revoke(id) == 400


def test_a_system_matches_with_a_trailing_slash_and_an_id_only_exactly(door_of, clinic, consents):
    door = door_of(clinic)

    assert door.status_of_patient("active", system=f"{clinic.system}/") == "active"
    assert door.status_of_patient("active", system=clinic.system[:-1]) == 404
    assert [door.status_of_patient(value) for value in ("ACTIVE", "activ", "%")] == [404] * 3
    assert door.status_of_patient("active", "unheard-of") == 404


def test_a_consent_is_read_by_its_id(door_of, clinic, consents):
    assert door_of(clinic).read(consents["active"]) == (consents["active"], "research", ["active"])


def test_a_consent_is_exported_as_a_pdf(door_of, clinic, consents):
    text = door_of(clinic).pdf(consents["active"])

    assert "Fernwhistle" in text
    assert consents["active"] in text


def test_an_unknown_consent_is_not_found(server, door):
    with server.unchanged():
        operations = (door.status, door.read, door.pdf, door.revoke, door.reenact)
        assert [operation(uuid4()) for operation in operations] == [404] * 5


def test_a_patients_consents_are_listed_newest_first_and_by_type(server, partner, door):
    form = add_form(server)
    first, second = consent_in(partner, "rejected"), consent_in(partner, "draft")
    third = consent_in(partner, "draft", consent_type=form.name)
    consent_in(partner, "draft", "2")

    assert door.search("1") == [third, second, first]
    assert door.search("1", "research") == [second, first]
    assert door.search("1", "unheard-of") == door.search("3") == []


def test_a_revocation_and_a_reenactment_are_told_to_the_patient(server, partner, door):
    id = consent_in(partner, "active", "told")
    before = len(sent(server))

    assert (door.revoke(id), door.status(id)) == ((id, "inactive"), "inactive")
    assert (door.reenact(id), door.status(id)) == ((id, "active"), "active")

    assert sent(server)[before:] == ["patient-told@example.org"] * 2


def test_only_an_active_consent_is_revoked(server, door_of, clinic, consents):
    with server.unchanged():
        for state in consents.keys() - {"active"}:
            assert door_of(clinic).revoke(consents[state]) == 400, state


def test_only_a_revoked_consent_is_reenacted(server, door_of, clinic, consents):
    with server.unchanged():
        for state in consents.keys() - {"revoked"}:
            assert door_of(clinic).reenact(consents[state]) == 400, state


@pytest.mark.parametrize("since", ["rejected", "active", "withdrawn", "its end", "its withdrawal"])
def test_a_reenactment_does_not_undo_what_came_since(server, partner, since):
    id = consent_in(partner, "active")
    link = partner.last_link()
    Rest(partner).revoke(id)
    if since == "its end":
        expire(server, id)
    elif since == "its withdrawal":
        act(partner, link, "withdraw")
    else:
        consent_in(partner, since)

    with server.unchanged():
        assert (Rest(partner).reenact(id), Graph(partner).reenact(id)) == (400, 400)


def test_a_new_patient_gets_a_draft_and_a_link(server, partner, door):
    id, status = door.capture_new("007", "new@example.org")

    assert (status, sent(server)[-1]) == ("draft", "new@example.org")
    assert (door.search("007"), door.search("7")) == ([id], [])
    act(partner, partner.last_link(), "accept")
    assert door.status(id) == "active"


def test_a_known_patient_is_asked_again_after_a_withdrawal(server, partner, door):
    old = consent_in(partner, "withdrawn", "again")

    new, status = door.capture_known("again")

    assert (status, sent(server)[-1]) == ("draft", "patient-again@example.org")
    assert door.search("again") == [new, old]


def test_asking_again_sends_a_new_link_for_the_same_draft_to_the_new_address(server, partner, door):
    first, old_link = door.capture_new("1", "mistyped@example.org"), partner.last_link()

    assert door.capture_new("1", "right@example.org") == first

    assert sent(server)[-1] == "right@example.org"
    assert server[None].http.get(old_link).status_code == 404
    assert server[None].http.get(partner.last_link()).status_code == 200


def test_a_capture_that_cannot_work_creates_nothing(server, partner, door):
    door.capture_new("1", "kept@example.org")
    blank = add_form(server, None)

    with server.unchanged():
        assert door.capture_known("unknown") == 400
        for consent_type in ("unheard-of", blank.name):
            assert door.capture_known("1", consent_type) == 400
            assert door.capture_new("1", "other@example.org", consent_type) == 400
            assert door.capture_new("2", "other@example.org", consent_type) == 400
        assert door.capture_new("1", "not an address") == 400
        assert door.capture_new("2", "not an address") == 400
