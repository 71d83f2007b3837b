"""A caller reaches the same consents through FHIR as through GraphQL, and no others."""

from types import SimpleNamespace
from uuid import uuid4

import pytest

from tests.fhir.doors import Graph, Rest
from tests.fhir.steps import consent_in, holder, link, new_partner, sent
from tests.harness.partner import Partner, patient


@pytest.fixture(scope="module")
def owner(server):
    return new_partner(server, name="Owner Clinic", siteId=server.institution_id("north"))


@pytest.fixture(scope="module")
def held(owner):
    return {state: consent_in(owner, state, state) for state in ("active", "revoked")}


@pytest.mark.parametrize("system", ["https://clinic.example.org", "{}/more"])
def test_a_partner_neither_sees_nor_changes_anothers_patients(server, door_of, owner, held, system):
    other = Partner(server, system.format(owner.system))
    door, active = door_of(other), held["active"]

    with server.unchanged():
        assert [each(active) for each in (door.read, door.status, door.pdf)] == [404] * 3
        assert (door.revoke(active), door.reenact(held["revoked"])) == (404, 404)
        for named in (owner.system, other.system):
            assert door.status_of_patient("active", system=named) == 404
            assert door.search("active", system=named) == []
            assert door.capture_known("active", system=named) == 400
        assert door.capture_new("active", "thief@example.org", system=owner.system) == 400
        assert other.http.get("/fhir/Consent").json()["total"] == 0
        assert other.graphql.query("{ consents { totalCount } }")["consents"]["totalCount"] == 0


def test_anothers_record_looks_like_a_missing_one(partner, owner, held):
    def asking_for(value):
        return partner.capture(patient(value, owner.system)).text

    paths = [f"/fhir/Consent/{id}" for id in (held["active"], uuid4())]
    assert len({partner.http.get(path).text for path in paths}) == 1
    assert asking_for("active") == asking_for("nobody")


def test_the_same_id_at_two_partners_is_two_patients(server, partner, owner, held):
    own = consent_in(partner, "draft", "active")

    assert holder(server, own) != holder(server, held["active"])
    assert (partner.status("active"), owner.status("active")) == ("draft", "active")


def test_a_participant_id_opens_nobody_to_a_partner(server, partner):
    id = server.participant_id("participant")
    asked = {"consentType": "research", "participantId": id}

    with server.unchanged():
        errors = partner.graphql.user_errors("consentCapture", input=asked)
        found = partner.graphql.query(f'{{ consents(participantId: "{id}") {{ totalCount }} }}')

    assert (errors, found["consents"]["totalCount"]) == (["NOT_FOUND input.participantId"], 0)


def test_partners_who_share_a_patient_learn_nothing_of_each_other(server, partner):
    first = new_partner(server, name="Hidden Clinic")
    id = consent_in(first, "draft", "hidden-number")
    link(server, holder(server, id), partner, "own-number")
    assert consent_in(partner, "draft", "own-number") == id
    assert consent_in(first, "revoked", "hidden-number") == id
    selection = "requestedBy patientIdentifiers { system value } events { nodes { actorName } }"

    views = [
        partner.http.get(f"/fhir/Consent/{id}").text,
        str(partner.graphql.query(f'{{ consent(id: "{id}") {{ {selection} }} }}')),
        Rest(partner).pdf(id),
    ]

    for view in views:
        assert "own-number" in view
        assert "hidden" not in view.lower()
        assert first.system not in view
    assert Rest(partner).search("hidden-number", system=first.system) == []


def test_a_partner_does_not_redirect_or_learn_the_address_of_an_account(server, partner):
    link(server, server.user_id("participant2"), partner, "1")
    account = "SELECT * FROM users WHERE username = 'participant2'"
    [before] = server.sql(account)

    reply = partner.capture(patient("1", partner.system))

    assert (reply.status_code, sent(server)[-1]) == (200, before["email"])
    assert before["email"] not in reply.text
    assert server.sql(account) == [before]


def test_a_token_opens_nothing_but_consents(partner, owner, held):
    reply = owner.graphql.send(f'{{ consent(id: "{held["active"]}") {{ user {{ id }} }} }}')
    assert (reply.codes, reply.data) == (["FORBIDDEN"], {"consent": {"user": None}})

    for field in ("participants", "responses", "users", "surveys"):
        reply = partner.graphql.send(f"{{ {field} {{ totalCount }} }}")
        assert (reply.codes, reply.data) == (["FORBIDDEN"], {field: None})


def test_a_client_that_may_only_read_changes_nothing(server, door_of, owner, held):
    door = door_of(Partner(server, owner.system, ["consent:read"]))

    with server.unchanged():
        assert door.status(held["active"]) == "active"
        assert (door.revoke(held["active"]), door.reenact(held["revoked"])) == (403, 403)
        assert (door.capture_known("active"), door.capture_new("2", "a@example.org")) == (403, 403)


def test_a_client_that_may_only_write_reads_nothing(server, door_of, partner):
    id = consent_in(partner, "active")
    writer = Partner(server, partner.system, ["consent:write"])
    door = door_of(writer)

    assert [each(id) for each in (door.read, door.status, door.pdf)] == [403] * 3
    assert (door.status_of_patient("1"), door.search("1")) == (403, 403)
    assert door.revoke(id) == (id, "inactive")
    asked = writer.capture("1")
    assert set(asked.json()["contained"][0]) == {"resourceType", "id", "identifier"}
    assert "Fernwhistle" not in asked.text


@pytest.mark.parametrize(
    ("username", "read", "revoke"),
    [
        ("admin", "revoked", 400),
        ("north-coordinator", "revoked", 400),
        ("south-coordinator", 404, 404),
        ("researcher", 404, 403),
        ("north-admin", 404, 403),
        ("participant", 404, 403),
    ],
)
def test_a_person_gets_the_same_decision_each_way(server, owner, held, username, read, revoke):
    client, id = server[username], held["revoked"]
    person = SimpleNamespace(graphql=client, http=client.http, system=owner.system)

    with server.unchanged():
        for door in (Rest(person), Graph(person)):
            assert door.read(id) == (404 if read == 404 else (id, "research", [read]))
            assert door.search("revoked") == ([] if read == 404 else [id])
            assert door.revoke(id) == revoke


def test_each_read_is_audited_under_the_client_and_the_patient(server, door, partner):
    id = consent_in(partner, "draft")
    count = """SELECT count(*) FROM audit_entries
      WHERE kind = 'read' AND actor_id = $1 AND $2 = ANY (subject_ids)"""

    def reads():
        return server.sql(count, partner.id, holder(server, id))[0]["count"]

    by_id = [(each, id) for each in (door.read, door.status, door.pdf)]
    for operation, argument in (*by_id, (door.search, "1"), (door.status_of_patient, "1")):
        before = reads()
        operation(argument)
        assert reads() > before, operation
