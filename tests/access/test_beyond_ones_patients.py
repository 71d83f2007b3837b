"""A partner stays within its scopes and its patients, and a site within participants' data."""

import pytest

from tests.access.case import mutation_text
from tests.harness.partner import Partner

CONSENTS = "{ consents { totalCount nodes { consentType { name } } } }"


def refused(world, caller, call, **ids):
    with world.server.unchanged():
        found = world.read(caller, mutation_text(call), **ids)
    return [error["code"] for error in found["userErrors"]]


@pytest.mark.parametrize(
    "patient",
    [
        'patientIdentifier: {system: $writing_client_system, value: "0042"}',
        'patient: {identifier: {system: $writing_client_system, value: "0042"},'
        ' telecom: [{system: EMAIL, value: "mine@example.org"}]}',
    ],
)
def test_a_partner_does_not_ask_under_anothers_identifier_system(shared_world, patient):
    call = f'consentCapture(input: {{consentType: "samples", {patient}}})'

    assert refused(shared_world, "other-client", call) == ["INVALID"]


def test_a_partner_does_not_adopt_a_participant_by_their_address(world):
    patient = {
        "identifier": {"system": world.ids["other_client_system"], "value": "77"},
        "familyName": "Quillfeather",
        "telecom": [{"system": "EMAIL", "value": "subject@example.org"}],
    }

    world["other-client"].mutate(
        "consentCapture", input={"consentType": "samples", "patient": patient}
    )

    assert world.read("other-client", "{ consent(id: $subject_consent) { id } }") is None


def test_a_token_has_only_the_scopes_that_it_asked_for_and_its_client_still_has(world):
    partner = Partner(world.server)
    narrow = world.server.client(partner.new_token(scope="consent:write"))
    assert narrow.send(CONSENTS).codes == ["FORBIDDEN"]
    assert partner.graphql.send(CONSENTS).codes == []

    world["admin"].mutate("clientUpdate", id=partner.id, scopes=["consent:write"])

    assert partner.graphql.send(CONSENTS).codes == ["FORBIDDEN"]


def test_a_disabled_client_is_out_from_its_next_request(world):
    world["admin"].mutate("clientDisable", id=world.ids["reading_client"])

    reply = world.send("reading-client", CONSENTS)

    assert (reply.http.status_code, reply.data) == (401, None)


@pytest.mark.parametrize("field", ["pdfUrl", "user { lastName }"])
def test_a_partner_that_only_writes_reads_no_more_than_the_outcome(world, field):
    revoke = f"consentRevoke(id: $subject_consent) {{ consent {{ status more: {field} }} }}"

    reply = world.send("writing-client", f"mutation {{ {revoke} }}")

    assert reply.data == {"consentRevoke": {"consent": {"status": "INACTIVE", "more": None}}}
    assert reply.codes == ["FORBIDDEN"]


@pytest.fixture
def agreement(world):
    """The id of a confidentiality agreement that the subject has signed, as staff would."""
    world["subject"].mutate("confidentialityAgree")
    own = world.read("subject", '{ consents(consentType: "discretion") { nodes { id } } }')
    return own["nodes"][0]["id"]


@pytest.mark.parametrize("caller", ["coordinator-here", "doctor-here", "reading-client"])
def test_the_confidentiality_agreement_is_no_part_of_a_participants_data(world, agreement, caller):
    listed = "consents { nodes { id } }"
    operation = f"""{{
      {listed} consent(id: $id) {{ id }}
      participant(id: $subject) {{ {listed} user {{ {listed} }} }}
    }}"""

    text = world.send(caller, operation, id=agreement).http.text

    assert world.ids["subject_consent"] in text
    assert agreement not in text
    for reader in ("subject", "admin"):
        assert world.send(reader, operation, id=agreement).http.text.count(agreement) == 4


@pytest.mark.parametrize("caller", ["coordinator-here", "writing-client"])
def test_neither_a_site_nor_a_partner_revokes_that_agreement(world, agreement, caller):
    assert refused(world, caller, "consentRevoke(id: $id)", id=agreement) == ["NOT_FOUND"]
