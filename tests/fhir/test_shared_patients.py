"""Partners who share a patient do not share their consents, or undo each other's revocations."""

from uuid import uuid4

import pytest

from tests.fhir.doors import Rest
from tests.fhir.steps import act, consent_in, holder, link, new_partner
from tests.harness.partner import Partner


@pytest.fixture(scope="module")
def other(server):
    return new_partner(server, name="Other Clinic")


@pytest.fixture
def number():
    return uuid4().hex


@pytest.fixture
def direct(server, partner, other, number):
    """A consent that a patient of both signed by themselves."""
    person = server.register(number, siteId=server.institution_id("north"))
    for each in (partner, other):
        link(server, server.user_id(number), each, number)
    return person.mutate("informedConsentSet", "consent { id }", consent=True)["consent"]["id"]


@pytest.mark.parametrize("state", ["draft", "active", "revoked"])
def test_anothers_consent_counts_only_in_the_status_by_patient(
    server, door, partner, other, number, state
):
    id = consent_in(other, state, number)
    link(server, holder(server, id), partner, number)

    with server.unchanged():
        lookups = (door.read, door.status, door.pdf, door.revoke, door.reenact)
        assert [each(id) for each in lookups] == [404] * 5
        assert door.search(number) == []
        assert partner.http.get("/fhir/Consent?_summary=count").json()["total"] == 0
        assert door.status_of_patient(number) == state.replace("revoked", "inactive")


def test_a_partner_lists_what_it_asked_for_and_what_no_partner_did(
    server, door, partner, other, number, direct
):
    theirs = consent_in(other, "rejected", number)
    own = consent_in(partner, "rejected", number)
    asked = {"consentType": "research", "participantId": server.participant_id(number)}
    by_staff = server["admin"].mutate("consentCapture", "consent { id }", input=asked)["consent"]

    assert door.search(number) == [by_staff["id"], own, direct]
    assert Rest(other).search(number) == [by_staff["id"], theirs, direct]


def test_a_new_link_from_staff_opens_a_partners_draft_to_no_other(
    server, partner, other, number, direct
):
    theirs = consent_in(other, "draft", number)
    asked = {"consentType": "research", "participantId": server.participant_id(number)}

    server["north-coordinator"].mutate("consentCapture", input=asked)

    assert (Rest(partner).status(theirs), Rest(other).status(theirs)) == (404, "draft")


def test_a_draft_that_both_ask_for_is_each_ones_own(partner, other, number, direct):
    id = consent_in(partner, "draft", number)
    assert consent_in(other, "draft", number) == id
    act(other, other.last_link(), "accept")
    view = f'{{ consent(id: "{id}") {{ requestedBy events {{ nodes {{ type actorName }} }} }} }}'

    for each, name in ((partner, "Sample Clinic"), (other, "Other Clinic")):
        events = [{"type": "REQUESTED", "actorName": name}, {"type": "SIGNED", "actorName": None}]
        assert each.graphql.query(view)["consent"] == {
            "requestedBy": name,
            "events": {"nodes": events},
        }


def test_a_partner_reverses_only_its_own_revocation(server, door, partner, other, direct):
    coordinator = server["north-coordinator"]
    assert door.revoke(direct) == (direct, "inactive")
    coordinator.mutate("consentReenact", id=direct)

    for revoker in (coordinator, other.graphql):
        revoker.mutate("consentRevoke", id=direct)
        with server.unchanged():
            assert door.reenact(direct) == 400
        revoker.mutate("consentReenact", id=direct)

    Partner(server, partner.system).graphql.mutate("consentRevoke", id=direct)
    assert door.reenact(direct) == (direct, "active")


def test_nor_the_staffs_revocation_of_a_consent_that_it_asked_for(server, door, partner):
    id = consent_in(partner, "active")
    server["admin"].mutate("consentRevoke", id=id)

    with server.unchanged():
        assert door.reenact(id) == 400
